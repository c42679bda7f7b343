# Replaces the control only by a clearly better system, when sigma is known.
# Assumes: independent replications; normal output; systems simulated independently; one known
# standard deviation, sigma
# Guarantee: If no system is better than the control, the control is kept with probability at
# least p0. If one leads the control and all the others by delta, it is selected with probability
# at least p1.
# Source: Goldsman and Nelson (1994), 5.2
procedure: paulson                 # Use auto unless you must plan two stages by hand (G); see `rsel procedures`.
goal: max                          # Use min if smaller is better.
alpha: 0.05                        # The chance of being wrong. Lowering it costs replications.
control: current                   # Today's system, to compare the others with.
sigma: 1                           # The known standard deviation (of a batch mean, with batches).
delta: 0.5                         # The smallest difference in means that matters to you; auto also takes 2%.
# p0:                              # Chance of rightly keeping the default (else 1 - alpha).
# p1:                              # Chance of finding a better system (else 1 - alpha).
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
output: results-paulson.csv
