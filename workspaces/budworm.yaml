format: 1
title: Outbreaks of the spruce budworm
notes: |
  Budworms, N, breed within a year, and birds keep them rare while the foliage, S, is thin (Ludwig,
  Jones and Holling 1978). The forest grows over decades, until the birds can no longer keep up.
  The outbreak strips the trees, and collapses at a far thinner forest than it began in. Here the
  forest is one logistic variable, and time is in years.

  Try: press 2 for the slow manifold and the two jumps. Lower damage until the outbreak never ends.
model: |
  eps*N' = r*N*(1 - N/(k*S)) - beta*N^2/((alpha*S)^2 + N^2)
  S' = rho*S*(1 - S/Smax) - damage*N
parameters:
  damage: {value: 0.0008, min: 0.00005, max: 0.002}
  beta: {value: 43200, min: 10000, max: 80000}
  rho: {value: 0.095, min: 0.02, max: 0.2}
  r: {value: 1.52, min: 0.5, max: 3}
  k: {value: 355, min: 100, max: 600}
  alpha: {value: 1.11, min: 0.5, max: 2}
  Smax: {value: 25440, min: 10000, max: 40000}
  eps: {value: 0.05, min: 0.005, max: 1}
initial: {N: 2000, S: 7000}
time: 150
reduce: {small: eps}
