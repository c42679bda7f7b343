procedure: auto
grid: {size: {from: 1, to: 6}}
data: {value: size}
constraints: {wait: {max: 2.7, tolerance: 0.1}}
goal: min
jobs: 1
simulator: {python: "model.py:simulate"}
output: exact.csv
