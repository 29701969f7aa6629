format: 1
title: A stock that is kicked again and again
notes: |
  A stock with an Allee threshold, A, is cut by the amount k once in every T (after Meyer and others
  2018). What matters is whether it recovers between the kicks. So it can collapse under kicks that
  are each far too small to reach the threshold.

  Try: raise k slowly. The cycle sags, and then vanishes in a fold.
model: |
  x' = r*x*(1 - x/K)*(x/A - 1)
  every T: x = max(x - k, 0)
parameters:
  k: {value: 12, min: 1, max: 30}
  T: {value: 0.25, min: 0.05, max: 1}
  r: {value: 1, min: 0.2, max: 3}
  A: {value: 20, min: 5, max: 50}
  K: {value: 100, min: 60, max: 200}
initial: {x: 100}
time: 6
names:
  k: size of a kick
  T: time between kicks
