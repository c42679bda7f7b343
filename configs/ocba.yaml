# Spends a fixed budget where it seems most useful.
# Assumes: independent replications; systems simulated independently
# Guarantee: None: ocba guarantees nothing about the system that it selects.
# Source: Chen, Lin, Yücesan and Chick (2000)
procedure: ocba                    # Use auto unless you must plan two stages by hand (G); see `rsel procedures`.
goal: max                          # Use min if smaller is better.
alpha: 0.05                        # The chance of being wrong. Lowering it costs replications.
budget: 400                        # Stop after this many replications, and show what is proven so far.
n0: 20                             # Each system's first replications. Raise it for skewed output or rare events.
# growth:                          # Raise it if each round waits in a queue: fewer rounds, but more replications.
# batch_size:                      # For correlated or skewed values: average this many at a time.
# warmup:                          # For one long run: drop this many values from its start.

# For `rsel run`. To analyse your own files, delete the rest.
systems:
  current: {mean: 10, sd: 1}
  lean: {mean: 9.5, sd: 1.5}
  fast: {mean: 11.2, sd: 0.8}
  robust: {mean: 10.6, sd: 1.2}
simulator:
  python: model.py:simulate
output: results-ocba.csv
