procedure: auto
delta: 0.3
seed: 7
systems:
  plain: {offset: 0}
  'odd, "name"': {offset: 0.02}
simulator:
  python: model.py:simulate
data:
  value: cost
