format: 1
title: Influenza in a boarding school
notes: |
  In January 1978, influenza swept through an English school of 763 boys. The counts of those in bed
  were published by the Communicable Disease Surveillance Centre (British Medical Journal, 4 March
  1978), and are read from its figure. The model takes the boys in bed for the infectious.

  Try: press f, and read R0 with its interval. Then press : and choose "set the fit's errors and
  bounds". Poisson errors give a narrower interval, and a warning that it is too narrow.
model: |
  S' = -beta*S*I/N
  I' = beta*S*I/N - gamma*I
parameters:
  beta: {value: 1, min: 0.5, max: 3}
  gamma: {value: 0.2, min: 0.1, max: 1}
  N: {value: 763, min: 700, max: 800}
initial: {S: N - 1, I: 1}
time: 14
names:
  S: {description: susceptible, unit: boys}
  I: {description: in bed, unit: boys}
  t: {description: time, unit: days}
  beta: {description: infectious contacts, unit: per day}
  gamma: {description: recovery rate, unit: per day}
data:
  table: |
    day,I
    1,3
    2,8
    3,28
    4,76
    5,222
    6,293
    7,257
    8,237
    9,192
    10,126
    11,70
    12,28
    13,12
    14,5
fit: {free: [beta, gamma], error: negative-binomial}
view: {page: fit}
