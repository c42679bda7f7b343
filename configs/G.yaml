# The default. Two stages, unequal variances, weighted means.
# Assumes: independent replications; normal output; systems simulated independently
# Guarantee: With probability at least 1 - alpha, the selected system is within delta of the best
# and all the intervals hold.
# Source: Nelson and Banerjee (2001)
procedure: G                       # Use auto unless you must plan two stages by hand (G); see `rsel procedures`.
goal: max                          # Use min if smaller is better.
alpha: 0.05                        # The chance of being wrong. Lowering it costs replications.
delta: 0.5                         # The smallest difference in means that matters to you; auto also takes 2%.
n0: 20                             # Each system's first replications. Raise it for skewed output or rare events.
# bootstrap:                       # For non-normal output: resamples for approximate bounds on PGS and PCS.
# batch_size:                      # For correlated or skewed values: average this many at a time.
# warmup:                          # For one long run: drop this many values from its start.

# For `rsel run`. To analyse your own files, delete the rest.
systems:
  current: {mean: 10, sd: 1}
  lean: {mean: 9.5, sd: 1.5}
  fast: {mean: 11.2, sd: 0.8}
  robust: {mean: 10.6, sd: 1.2}
simulator:
  python: model.py:simulate
output: results-G.csv
