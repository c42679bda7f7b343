"""Constants, intervals, bounds and tests: numbers in, numbers out. Larger is better throughout."""
