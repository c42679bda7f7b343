# Takes race or anytime, whichever should cost less. Start here if you can run in rounds.
# Assumes: independent replications; normal differences between systems
# Guarantee: With probability at least 1 - alpha, the intervals hold after every round, and a
# selected system is within delta of the best.
# Source: rsel's own: see docs/methods.md
procedure: auto                    # Use auto unless you must plan two stages by hand (G); see `rsel procedures`.
goal: max                          # Use min if smaller is better.
alpha: 0.05                        # The chance of being wrong. Lowering it costs replications.
delta: 0.5                         # The smallest difference in means that matters to you; auto also takes 2%.
n0: 20                             # Each system's first replications. Raise it for skewed output or rare events.
# control:                         # Today's system, to compare the others with.
# growth:                          # Raise it if each round waits in a queue: fewer rounds, but more replications.
# safeguard:                       # Go on while skew or an unseen event could overturn the answer (on under auto).
# range:                           # For output with known limits, such as 0/1: the guarantee then needs no normality.
# constraints:                     # To choose only among systems whose other responses' means meet limits.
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
output: results-auto.csv
