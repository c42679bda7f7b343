# How many agents a help desk needs, in base R. One launch of R runs up to 200 days.
procedure: auto
goal: min
delta: 15
grid: {agents: {from: 8, to: 13}}
simulator:
  command: [Rscript, model.R, "{runs}"]
  per_launch: 200
  read:
    cost: {column: cost}
    lost: {column: lost}
data:
  value: cost
