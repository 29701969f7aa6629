format: 1
title: A maturation delay, fixed or spread out
notes: |
  The young take the time tau to mature, and die at the rate mu meanwhile (Cooke, van den Driessche
  and Zou 1999). So a longer delay first brings cycles, then calms them by thinning the recruits,
  and at last ends the population.

  Try: press 3 to see both Hopf points. Then spread the delay out: write the last line as
  recruits = gamma_delay(births, tau, 4).
model: |
  A' = exp(-mu*tau)*recruits - d*A
  births = b*A*exp(-A/K)
  recruits = births(t - tau)
parameters:
  tau: {value: 1, min: 0.1, max: 5}
  b: {value: 160, min: 5, max: 300}
  mu: {value: 1, min: 0.1, max: 2}
  d: {value: 2, min: 0.2, max: 4}
  K: {value: 100, min: 10, max: 500}
initial: {A: 150}
time: 40
names:
  A: adults
view:
  phase: {axes: [A, recruits]}
