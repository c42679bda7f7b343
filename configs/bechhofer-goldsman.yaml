# As bem, but stops once one system is far enough ahead.
# Assumes: independent replications; systems simulated independently
# Guarantee: With probability at least 1 - alpha, the selected system is the one most likely to
# win a replication, provided that it wins at least theta times as often as any other.
# Source: Goldsman and Nelson (1994), 3.2
procedure: bechhofer-goldsman      # Use auto unless you must plan two stages by hand (G); see `rsel procedures`.
goal: max                          # Use min if smaller is better.
alpha: 0.05                        # The chance of being wrong. Lowering it costs replications.
theta: 1.5                         # The smallest ratio of wins that matters.

# For `rsel run`. To analyse your own files, delete the rest.
systems:
  current: {mean: 10, sd: 1}
  lean: {mean: 9.5, sd: 1.5}
  fast: {mean: 11.2, sd: 0.8}
  robust: {mean: 10.6, sd: 1.2}
simulator:
  python: model.py:simulate
output: results-bechhofer-goldsman.csv
