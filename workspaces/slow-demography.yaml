format: 1
title: A source and a sink, one move at a time
notes: |
  Individuals move between two patches at every step, while births and deaths change their numbers
  only a little (Nguyen-Huu and Auger 2008). The reduced map keeps that step, and grows at the mean
  of the two patches' rates, weighted by where the individuals are.

  Try: press 2, and raise p past 0.4: so many then live in the sink that the population declines.
model: |
  n1(t+1) = (1 - eps + eps*r1)*((1 - p)*n1 + q*n2)
  n2(t+1) = (1 - eps + eps*r2)*(p*n1 + (1 - q)*n2)
  n = n1 + n2
parameters:
  p: {value: 0.25, min: 0.05, max: 0.9}
  q: {value: 0.2, min: 0.05, max: 0.9}
  r1: {value: 2, min: 0, max: 4}
  r2: {value: 0.5, min: 0, max: 4}
  eps: {value: 0.01, min: 0.001, max: 0.5}
initial: {n1: 4, n2: 6}
time: 400
reduce: {small: eps, keep: [n]}
