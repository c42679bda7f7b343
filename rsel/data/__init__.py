"""Reads files, mappings and data frames into one data set."""
