"""Checks on a running simulator: edits, repeatability and file conflicts."""
