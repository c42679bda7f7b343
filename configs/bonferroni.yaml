# All pairs, or each against a control: paired t with crn, else Welch (approximate).
# Assumes: independent replications; normal output; sample sizes chosen without looking at the
# means
# Guarantee: With probability at least 1 - alpha, all the intervals hold together.
procedure: bonferroni              # G for two stages by hand, auto otherwise; see `rsel procedures`.
goal: max                          # Which way is better.
alpha: 0.05                        # The chance of being wrong.
n0: 20                             # First-stage size.
# control:                         # Today's system, to compare the others with.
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
output: results-bonferroni.csv
