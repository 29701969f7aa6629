format: 1
title: Spraying at a threshold
notes: |
  Whenever the pest, x, reaches the economic threshold, a spray kills the share p of it, and q
  enemies are released (after Tang and Cheke 2005). No calendar sets the period: the model does.

  Try: raise q, and the sprays come less often.
model: |
  x' = x*(r*(1 - x/K) - a*y)
  y' = y*(c*x - d)
  when x > threshold: x = (1 - p)*x, y = y + q
parameters:
  q: {value: 1, min: 0.1, max: 4}
  threshold: {value: 30, min: 10, max: 38}
  p: {value: 0.6, min: 0.1, max: 0.95}
  r: {value: 1, min: 0.2, max: 2}
  K: {value: 200, min: 50, max: 400}
  a: {value: 0.1, min: 0.02, max: 0.3}
  c: {value: 0.01, min: 0.002, max: 0.02}
  d: {value: 0.4, min: 0.1, max: 1}
initial: {x: 10, y: 1}
time: 20
bounds: {x: [0, 60], y: [0, 12]}
names:
  x: pests
  y: enemies
