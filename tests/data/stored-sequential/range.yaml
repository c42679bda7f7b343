procedure: race
delta: 0.15
range: [0, 1]
grid: {size: [1, 3, 7]}
data: {value: late}
goal: min
jobs: 1
simulator: {python: "model.py:simulate"}
output: range.csv
