"""A result as a table, JSON, CSV, a plot or a web page. Nothing here computes a statistic."""
