# One- or two-sided intervals against the control, with equal variances.
# Assumes: independent replications; normal output; systems simulated independently; equal
# variances; sample sizes chosen without looking at the means
# Guarantee: With probability at least 1 - alpha, all the intervals hold together.
procedure: dunnett                 # G for two stages by hand, auto otherwise; see `rsel procedures`.
goal: max                          # Which way is better.
alpha: 0.05                        # The chance of being wrong.
control: current                   # Today's system, to compare the others with.
n0: 20                             # First-stage size.
# sides:                           # One- or two-sided intervals.
# batch_size:                      # Observations in each batch mean.
# warmup:                          # Observations to drop from the start.

# For `rsel run`. To analyse your own files, delete the rest.
systems:
  current: {mean: 10, sd: 1}
  lean: {mean: 9.5, sd: 1}
  fast: {mean: 11.2, sd: 1}
  robust: {mean: 10.6, sd: 1}
simulator:
  python: model.py:simulate
output: results-dunnett.csv
