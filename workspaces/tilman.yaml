format: 1
title: Tilman's two resources
notes: |
  Two diatoms need both phosphate P and silicate Si, and each grows as fast as the scarcer of the
  two allows (Tilman 1977, 1982). A is like Asterionella, which does well on little phosphate, and C
  like Cyclotella, which does well on little silicate. Time is in days, nutrients are in µmol per
  litre, and cells in millions per litre. They coexist where each can invade the other.

  Try: change the supply of silicate, Si0. With little of it C wins, and with much of it A does.
model: |
  A' = A*(gA - D)
  C' = C*(gC - D)
  P' = D*(P0 - P) - pA*gA*A - pC*gC*C
  Si' = D*(Si0 - Si) - sA*gA*A - sC*gC*C
  gA = rA*min(P/(KpA + P), Si/(KsA + Si))
  gC = rC*min(P/(KpC + P), Si/(KsC + Si))
parameters:
  Si0: {value: 30, min: 2, max: 150}
  P0: {value: 1, min: 0.2, max: 5}
  D: {value: 0.25, min: 0.05, max: 0.7}
  rA: 0.9
  rC: 0.8
  KpA: 0.02
  KpC: 0.25
  KsA: 3.9
  KsC: 1.4
  pA: 0.015
  pC: 0.1
  sA: 1.5
  sC: 0.6
initial: {A: 0.1, C: 0.1, P: P0, Si: Si0}
time: 120
names:
  A: {description: Asterionella, unit: million cells/l}
  C: {description: Cyclotella, unit: million cells/l}
  P: {description: phosphate, unit: µmol/l}
  Si: {description: silicate, unit: µmol/l}
  t: {description: time, unit: days}
  Si0: {description: silicate in the inflow, unit: µmol/l}
  P0: {description: phosphate in the inflow, unit: µmol/l}
  D: {description: dilution rate, unit: per day}
