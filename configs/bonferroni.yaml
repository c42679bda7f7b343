# All pairs, or each against a control: paired t with crn, else Welch (approximate).
# Assumes: independent replications; normal output; sample sizes chosen without looking at the
# means
# Guarantee: With probability at least 1 - alpha, all the intervals hold together.
# Source: Law, Simulation Modeling and Analysis, 10.3
procedure: bonferroni              # Use auto unless you must plan two stages by hand (G); see `rsel procedures`.
goal: max                          # Use min if smaller is better.
alpha: 0.05                        # The chance of being wrong. Lowering it costs replications.
n0: 20                             # Each system's first replications. Raise it for skewed output or rare events.
# control:                         # Today's system, to compare the others with.
# batch_size:                      # For correlated or skewed values: average this many at a time.
# warmup:                          # For one long run: drop this many values from its start.
# crn:                             # Give all systems the same seeds, or say that the data had them.

# For `rsel run`. To analyse your own files, delete the rest.
systems:
  current: {mean: 10, sd: 1}
  lean: {mean: 9.5, sd: 1.5}
  fast: {mean: 11.2, sd: 0.8}
  robust: {mean: 10.6, sd: 1.2}
simulator:
  python: model.py:simulate
output: results-bonferroni.csv
