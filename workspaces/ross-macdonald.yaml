format: 1
title: Ross–Macdonald malaria
notes: |
  The shares of people, x, and of mosquitoes, y, that are infected (Ross 1911; Macdonald 1957).
  Time is in days. There are m mosquitoes to a person, and each bites a times a day. A bite infects
  a person with chance b, and a mosquito with chance c.

  Try: halve m, and then halve a instead. The bite counts twice, once each way, so nets do more
  than draining ponds. R0 here is for one step, from person to mosquito or back. Macdonald's number
  is for the round trip, and is its square.
model: |
  x' = m*a*b*y*(1 - x) - r*x
  y' = a*c*x*(1 - y) - mu*y
parameters:
  a: {value: 0.25, min: 0.02, max: 0.5}
  m: {value: 2, min: 0.05, max: 10}
  b: {value: 0.2, min: 0.01, max: 1}
  c: {value: 0.4, min: 0.01, max: 1}
  r: {value: 0.01, min: 0.002, max: 0.1}
  mu: {value: 0.12, min: 0.05, max: 0.5}
initial: {x: 0.01, y: 0}
time: 365
bounds: {x: [0, 1], y: [0, 1]}
names:
  x: share of people infected
  y: share of mosquitoes infected
  t: {description: time, unit: days}
  a: {description: bites by a mosquito, unit: per day}
  m: mosquitoes to a person
  b: chance that a bite infects a person
  c: chance that a bite infects a mosquito
  r: {description: recovery rate of people, unit: per day}
  mu: {description: death rate of mosquitoes, unit: per day}
