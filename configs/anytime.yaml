# Bounds each mean alone, in rounds. The cheapest for many independent systems.
# Assumes: independent replications; normal output
# Guarantee: With probability at least 1 - alpha, the intervals hold at every look, and a selected
# system is within delta of the best.
procedure: anytime                 # G for two stages by hand, auto otherwise; see `rsel procedures`.
goal: max                          # Which way is better.
alpha: 0.05                        # The chance of being wrong.
delta: 0.5                         # The smallest difference that matters; auto also takes 2%.
n0: 20                             # First-stage size.
# control:                         # Today's system, to compare the others with.
# growth:                          # How fast rounds grow: more means fewer rounds, and more replications.
# range:                           # No value can lie outside it, so normality is not assumed.
# batch_size:                      # Observations in each batch mean.
# warmup:                          # Observations to drop from the start.
# crn:                             # Common random numbers across systems.

# For `rsel run`. To analyse your own files, delete the rest.
systems:
  current: {mean: 10, sd: 1}
  lean: {mean: 9.5, sd: 1.5}
  fast: {mean: 11.2, sd: 0.8}
  robust: {mean: 10.6, sd: 1.2}
simulator:
  python: model.py:simulate
output: results-anytime.csv
