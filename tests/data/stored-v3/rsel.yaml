procedure: rinott
delta: 0.5
n0: 5
seed: 7
systems:
  plain: {offset: 0}
  'odd, "name"': {offset: 0.25}
simulator:
  python: model.py:simulate
data:
  value: cost
