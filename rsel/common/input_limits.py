"""The largest inputs that rsel takes."""

MAX_SYSTEMS = 1_000_000
MAX_ROWS = 100_000_000
# Squares of larger values could overflow.
LARGEST_VALUE = 1e100
