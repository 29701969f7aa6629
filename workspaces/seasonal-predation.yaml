format: 1
title: A predator and its prey through the seasons
notes: |
  Rosenzweig and MacArthur's model with a yearly swing, of the share eps, in the prey's growth
  (Rinaldi, Muratori and Kuznetsov 1993). Without seasons it has a cycle of its own, of nearly two
  years. The seasons lock that to two years, or to three, or break it up into chaos.

  Try: move eps and b. On page 3, the regimes show the tongues in which the cycle is locked.
model: |
  x' = r*(1 + eps*sin(2*pi*t))*x*(1 - x) - a*x*y/(b + x)
  y' = a*x*y/(b + x) - d*y
parameters:
  eps: {value: 0.4, min: 0, max: 1}
  b: {value: 0.3, min: 0.15, max: 0.45}
  r: 2*pi
  a: 4*pi
  d: 2*pi
initial: {x: 0.4, y: 0.2}
time: 20
names:
  t: {unit: years}
  x: prey
  y: predators
  eps: strength of the seasons
  b: half-saturation constant
