format: 1
title: A harvest once a year, and its best yield
notes: |
  A logistic stock, x, loses the share E at the end of each year, and Y sums the catch. The stock
  lasts while a year's growth makes up for the harvest, which is up to E = 1 − exp(−r·T), or 63 %.
  The yield is best at E = 1 − exp(−r·T/2), or 39 %.

  Try: raise E past 0.63. Then press 3: the top of the curve of Y is the best yield.
model: |
  x' = growth
  growth = r*x*(1 - x/K)
  Y' = 0
  every T: x = (1 - E)*x, Y = Y + E*x
parameters:
  E: {value: 0.3, min: 0.02, max: 0.9}
  r: {value: 1, min: 0.1, max: 3}
  T: {value: 1, min: 0.25, max: 4}
  K: {value: 1000, min: 100, max: 5000}
initial: {x: 200, Y: 0}
time: 15
names:
  t: {unit: years}
  x: {description: stock, unit: tonnes}
  Y: {description: catch so far, unit: tonnes}
  E: share that is harvested
view:
  phase: {axes: [x, growth]}
  time: {series: [x]}
  survey: {quantity: Y}
