"""Turns a file's bytes into a table, with one module for each format in `catalogue`."""
