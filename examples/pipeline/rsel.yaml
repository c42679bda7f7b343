# No simulator here: run.sh asks rsel what to run. A system's name is its number of servers.
procedure: rinott
goal: min
delta: 0.1
n0: 10
systems: [2, 3, 4]
