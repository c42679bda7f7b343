"""Where a procedure's observations come from: a data set, or systems with known means."""
