# One- or two-sided intervals against the control, with equal variances.
# Assumes: independent replications; normal output; systems simulated independently; equal
# variances; sample sizes chosen without looking at the means
# Guarantee: With probability at least 1 - alpha, all the intervals hold together.
# Source: Dunnett (1955)
procedure: dunnett                 # Use auto unless you must plan two stages by hand (G); see `rsel procedures`.
goal: max                          # Use min if smaller is better.
alpha: 0.05                        # The chance of being wrong. Lowering it costs replications.
control: current                   # Today's system, to compare the others with.
n0: 20                             # Each system's first replications. Raise it for skewed output or rare events.
# sides:                           # Use 1 to bound differences from the control on one side only.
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
output: results-dunnett.csv
