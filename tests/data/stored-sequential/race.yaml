procedure: race
delta: 0.2
grid: {size: [1, 2, 3, 4]}
data: {value: cost}
goal: min
jobs: 1
simulator: {python: "model.py:simulate"}
output: race.csv
