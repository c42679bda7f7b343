procedure: anytime
delta: 0.4
grid: {size: {from: 1, to: 12}}
data: {value: cost}
goal: min
jobs: 1
simulator: {python: "model.py:simulate"}
output: anytime.csv
