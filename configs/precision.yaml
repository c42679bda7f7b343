# Samples until each mean, or each difference from a control, is precise enough.
# Assumes: independent replications; normal output
# Guarantee: Each mean is within the precision of the truth with a probability of about 1 - alpha.
# This is approximate.
# Source: rsel's own: see docs/methods.md
procedure: precision               # Use auto unless you must plan two stages by hand (G); see `rsel procedures`.
goal: max                          # Use min if smaller is better.
alpha: 0.05                        # The chance of being wrong. Lowering it costs replications.
precision: 2%                      # To estimate means rather than choose: the ± wanted, as 5% or in units.
n0: 20                             # Each system's first replications. Raise it for skewed output or rare events.
# responses:                       # To summarise, or make precise, only these responses.
# control:                         # Today's system, to compare the others with.
# second_stage:                    # The systems that go on to the second stage, or to the precision.
# safeguard:                       # Go on while skew or an unseen event could overturn the answer (on under auto).
# range:                           # For output with known limits, such as 0/1: the guarantee then needs no normality.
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
output: results-precision.csv
