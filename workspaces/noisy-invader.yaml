format: 1
title: Noise keeps a predator out
notes: |
  In a constant world the predator invades its prey. Noise lowers the mean of the prey, and takes
  s²/2 from the predator's own growth, so here it cannot. `ecophase invade` gives both rates.

  Try: lower s until the predator persists, below about 0.45.
model: |
  x' = x*(1 - x - y) + s*x*noise(1)
  y' = y*(x - m) + s*y*noise(2)
parameters:
  s: {value: 0.5, min: 0, max: 1}
  m: {value: 0.8, min: 0.2, max: 1.2}
initial: {x: 1, y: 0.1}
time: 100
view: {page: chance, survey: {quantity: y}}
