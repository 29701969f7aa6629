format: 1
title: Fast prey that come back late
notes: |
  The Rosenzweig–MacArthur model with prey, x, that breed much faster than their predators (Rinaldi
  and Muratori 1992). The prey crash at the top of their nullcline, and the predators starve. The
  prey could grow again below y = h, but come back only when they have made up for their fall.

  Try: press 2 for the slow manifold and the jumps. Lower eps, and the full model closes in on them.
  Raise m until the cycle is gone.
model: |
  eps*x' = x*(1 - x - y/(h + x))
  y' = y*(x/(h + x) - m)
parameters:
  m: {value: 0.4, min: 0.1, max: 0.9}
  h: {value: 0.25, min: 0.1, max: 1.2}
  eps: {value: 0.005, min: 0.001, max: 0.5}
initial: {x: 0.9, y: 0.15}
time: 15
reduce: {small: eps}
