format: 1
title: Measles with school terms
notes: |
  Children meet more often in term time, so the contact rate swings by the share b1 in the course of
  a year (Aron and Schwartz 1984). A small swing gives a yearly epidemic. Past b1 = 0.054 the peaks
  alternate, as they did in England before vaccination.

  Try: lower b1 to 0.03, and raise it to 0.28 for chaos. Press 3 for the period doublings.
model: |
  S' = mu - b*S*I - mu*S
  E' = b*S*I - (mu + a)*E
  I' = a*E - (mu + g)*I
  b = b0*(1 + b1*cos(2*pi*t))
parameters:
  b1: {value: 0.12, min: 0, max: 0.3}
  b0: {value: 1800, min: 800, max: 2500}
  mu: {value: 0.02, min: 0.005, max: 0.04}
  a: {value: 35.84, min: 20, max: 60}
  g: {value: 100, min: 50, max: 150}
initial: {S: 0.056, E: 0.0005, I: 0.0002}
time: 20
names:
  t: {unit: years}
  S: susceptible share
  E: exposed share
  I: infectious share
  b1: strength of the seasons
view:
  phase: {axes: [S, I]}
  time: {series: [I]}
  survey: {quantity: I}
