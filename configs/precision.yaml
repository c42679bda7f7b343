# Samples until each mean, or each difference from a control, is precise enough.
# Assumes: independent replications; normal output
# Guarantee: Each mean is within the precision of the truth with a probability of about 1 - alpha.
# This is approximate.
procedure: precision               # G for two stages by hand, auto otherwise; see `rsel procedures`.
goal: max                          # Which way is better.
alpha: 0.05                        # The chance of being wrong.
precision: 2%                      # In place of delta: the half-width wanted for each mean, as 5% or in units.
n0: 20                             # First-stage size.
# responses:                       # Those to summarise or make precise (else all).
# control:                         # Today's system, to compare the others with.
# second_stage:                    # The systems that go on to the second stage, or to the precision.
# safeguard:                       # Go on while skew or an unseen event could overturn the answer (on under auto).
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
output: results-precision.csv
