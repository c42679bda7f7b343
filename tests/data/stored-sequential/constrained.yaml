procedure: race
delta: 0.25
grid: {size: [2, 3, 4, 6]}
data: {value: cost}
constraints: {wait: {max: 2.7, tolerance: 0.2}}
goal: min
jobs: 1
simulator: {python: "model.py:simulate"}
output: constrained.csv
