# All pairs, with equal variances and any sizes (Tukey-Kramer).
# Assumes: independent replications; normal output; systems simulated independently; equal
# variances; sample sizes chosen without looking at the means
# Guarantee: With probability at least 1 - alpha, all the intervals hold together.
# Source: Goldsman and Nelson (1994), 2.1
procedure: tukey                   # Use auto unless you must plan two stages by hand (G); see `rsel procedures`.
goal: max                          # Use min if smaller is better.
alpha: 0.05                        # The chance of being wrong. Lowering it costs replications.
n0: 20                             # Each system's first replications. Raise it for skewed output or rare events.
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
output: results-tukey.csv
