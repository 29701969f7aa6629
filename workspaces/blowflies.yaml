format: 1
title: Nicholson's blowflies
notes: |
  Adults lay fewer eggs when they are crowded, and an egg takes tau days to become an adult (Gurney,
  Blythe and Nisbet 1980). With the rates of Nicholson's cultures the flies cycle about every 40
  days, with two humps to each peak.

  Try: lower P, the most eggs that a fly lays in a day, until the cycle dies away.
model: |
  N' = P*parents*exp(-parents/N0) - d*N
  parents = N(t - tau)
parameters:
  P: {value: 8, min: 0.3, max: 15}
  tau: {value: 15, min: 2, max: 25}
  d: {value: 0.175, min: 0.05, max: 0.4}
  N0: {value: 600, min: 100, max: 2000}
initial: {N: 1000}
time: 300
names:
  t: {unit: days}
  N: adult flies
view:
  phase: {axes: [N, parents]}
  time: {series: [N]}
