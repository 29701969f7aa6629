format: 1
title: An insect with four stages
notes: |
  Eggs, larvae, pupae and adult females of a mosquito, whose larvae compete for food (after Dye
  1984). Time is in days. Each stage develops at a rate g and dies at a rate d. A female lays b eggs
  a day, and half of the pupae are female. R0 is her number of daughters where there is no crowding.

  Try: raise dA, as spraying does, and then dE. The elasticity of R0 to a stage's death rate is
  minus the share that dies in that stage, so adults are the best target and eggs a poor one.
model: |
  E' = b*A - (gE + dE)*E
  L' = gE*E - (gL + dL)*L - c*L^2
  P' = gL*L - (gP + dP)*P
  A' = gP*P/2 - dA*A
parameters:
  dA: {value: 0.12, min: 0.03, max: 2}
  dE: {value: 0.05, min: 0.01, max: 2}
  dL: {value: 0.15, min: 0.01, max: 2}
  dP: {value: 0.05, min: 0.01, max: 2}
  b: {value: 6, min: 0.5, max: 15}
  gE: 1/4
  gL: 1/8
  gP: 1/2
  c: 1e-4
initial: {E: 0, L: 0, P: 0, A: 10}
time: 200
names:
  E: eggs
  L: larvae
  P: pupae
  A: adult females
  t: {description: time, unit: days}
  b: {description: eggs laid by a female, unit: per day}
  c: competition among larvae
