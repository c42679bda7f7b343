"""Reasons to doubt that the rows are replications of the systems found."""
