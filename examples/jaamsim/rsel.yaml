# Which machines get parts through a cell soonest, in JaamSim (jaamsim.com).
# Put its jar file in this folder as JaamSim.jar.
procedure: auto
goal: min
delta: 0.1   # minutes
systems:
  one fast: {machines: 1, minutes: 0.82, shape: 2}
  two steady: {machines: 2, minutes: 1.7, shape: 8}
  three erratic: {machines: 3, minutes: 2.1, shape: 1}
simulator:
  command: java -jar {specdir}/JaamSim.jar cell.cfg -h
  templates: {cell.cfg: cell.template.cfg}
  per_launch: 50
  read:
    time: {file: cell.dat, column: "[Done].SampleAverage / 1[min]"}
  timeout: 60
