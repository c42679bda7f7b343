procedure: auto
delta: 1.5%
grid: {size: {from: 1, to: 18}}
data: {value: cost}
goal: min
jobs: 1
simulator: {python: "model.py:simulate"}
output: auto.csv
