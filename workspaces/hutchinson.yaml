format: 1
title: Hutchinson's delayed logistic
notes: |
  Crowding takes the time tau to be felt (Hutchinson 1948). The population overshoots K once
  r·tau > 1/e, and cycles once r·tau > π/2, with a period of about four delays.

  Try: lower tau below 1.57, and the swings die away.
model: |
  N' = r*N*(1 - lagged/K)
  lagged = N(t - tau)
parameters:
  tau: {value: 1.8, min: 0.1, max: 3}
  r: {value: 1, min: 0.2, max: 2}
  K: {value: 100, min: 10, max: 500}
initial: {N: 20}
time: 60
view:
  phase: {axes: [N, lagged]}
  time: {series: [N]}
