format: 1
title: SEIR model of measles
notes: |
  The exposed, E, are infected but not yet infectious (Anderson and May 1991). Time is in years:
  8 days latent, 5 days infectious, and a life of 50 years. The infection settles down in epidemics
  that come about every two years.

  Try: change sigma. R0 hardly moves, since nearly everyone survives the latent period, but the
  speed of an outbreak and the time between epidemics do.
model: |
  S' = mu*N - beta*S*I/N - mu*S
  E' = beta*S*I/N - (sigma + mu)*E
  I' = sigma*E - (gamma + mu)*I
  R' = gamma*I - mu*R
parameters:
  beta: {value: 1100, min: 30, max: 1800}
  sigma: {value: 365/8, min: 10, max: 200}
  gamma: {value: 365/5, min: 20, max: 200}
  mu: {value: 0.02, min: 0.005, max: 0.05}
  N: 5e6
initial: {S: 0.07*N, E: 1500, I: 1000, R: 0.93*N - 2500}
time: 40
names:
  S: {description: susceptible, unit: people}
  E: {description: exposed, unit: people}
  I: {description: infectious, unit: people}
  R: {description: recovered, unit: people}
  t: {description: time, unit: years}
  beta: {description: infectious contacts, unit: per year}
  sigma: {description: rate of turning infectious, unit: per year}
  gamma: {description: recovery rate, unit: per year}
  mu: {description: birth and death rate, unit: per year}
  N: {description: population, unit: people}
