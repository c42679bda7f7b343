# One-sided bounds on each improvement, with unequal variances.
# Assumes: independent replications; normal output; systems simulated independently; sample sizes
# chosen without looking at the means
# Guarantee: With probability at least 1 - alpha, all the intervals hold together.
procedure: tamhane                 # G for two stages by hand, auto otherwise; see `rsel procedures`.
goal: max                          # Which way is better.
alpha: 0.05                        # The chance of being wrong.
control: current                   # Today's system, to compare the others with.
n0: 20                             # First-stage size.
# batch_size:                      # Observations in each batch mean.
# warmup:                          # Observations to drop from the start.

# For `rsel run`. To analyse your own files, delete the rest.
systems:
  current: {mean: 10, sd: 1}
  lean: {mean: 9.5, sd: 1.5}
  fast: {mean: 11.2, sd: 0.8}
  robust: {mean: 10.6, sd: 1.2}
simulator:
  python: model.py:simulate
output: results-tamhane.csv
