# Selects the best only if it beats the standard, in two stages.
# Assumes: independent replications; normal output; systems simulated independently; equal
# variances
# Guarantee: If no system is better than the standard, the standard is kept with probability at
# least p0. If one leads the standard and all the others by delta, it is selected with probability
# at least p1.
# Source: Goldsman and Nelson (1994), 4
procedure: bechhofer-turnbull      # Use auto unless you must plan two stages by hand (G); see `rsel procedures`.
goal: max                          # Use min if smaller is better.
alpha: 0.05                        # The chance of being wrong. Lowering it costs replications.
standard: 10.5                     # The known value to beat.
delta: 0.5                         # The smallest difference in means that matters to you; auto also takes 2%.
n0: 20                             # Each system's first replications. Raise it for skewed output or rare events.
# p0:                              # Chance of rightly keeping the default (else 1 - alpha).
# p1:                              # Chance of finding a better system (else 1 - alpha).
# batch_size:                      # For correlated or skewed values: average this many at a time.
# warmup:                          # For one long run: drop this many values from its start.

# For `rsel run`. To analyse your own files, delete the rest.
systems:
  current: {mean: 10, sd: 1}
  lean: {mean: 9.5, sd: 1}
  fast: {mean: 11.2, sd: 1}
  robust: {mean: 10.6, sd: 1}
simulator:
  python: model.py:simulate
output: results-bechhofer-turnbull.csv
