"""Takes the values out of a table, once the roles of its columns are known."""
