format: 1
title: SIR epidemic with births
notes: |
  Susceptible, infectious and recovered people in a city, with births and deaths (Kermack and
  McKendrick 1927; Hethcote 1976). Time is in years. The numbers are like those of mumps: infectious
  for two weeks, in a life of 70 years. A share p of babies is vaccinated.

  Try: raise p. The infection is lost once R0 = beta*(1 - p)/(gamma + mu) falls below 1, at
  p = 0.8, though a fifth of the people are still susceptible: herd immunity.
model: |
  S' = (1 - p)*mu*N - beta*S*I/N - mu*S
  I' = beta*S*I/N - (gamma + mu)*I
  R' = p*mu*N + gamma*I - mu*R
parameters:
  p: {value: 0.2, min: 0, max: 1}
  beta: {value: 130, min: 10, max: 300}
  gamma: {value: 26, min: 10, max: 100}
  mu: {value: 1/70, min: 0.005, max: 0.05}
  N: 1e6
initial: {S: 0.22*N, I: 200, R: 0.78*N - 200}
time: 100
names:
  S: {description: susceptible, unit: people}
  I: {description: infectious, unit: people}
  R: {description: recovered or vaccinated, unit: people}
  t: {description: time, unit: years}
  p: share of babies vaccinated
  beta: {description: infectious contacts, unit: per year}
  gamma: {description: recovery rate, unit: per year}
  mu: {description: birth and death rate, unit: per year}
  N: {description: population, unit: people}
