format: 1
title: A leaky vaccine and a backward bifurcation
notes: |
  An infection that leaves no immunity, and a vaccine that wanes and cuts the risk only to a share
  sigma (Kribs-Zaleta and Velasco-Hernández 2000). S, I and V are the susceptible, infected and
  vaccinated shares of the people, and time is in years. R0 is below 1, so a few cases die out. Many
  cases leave too few people vaccinated, and the infection stays.

  Try: lower beta from 50, where R0 is 1. The infection holds on until beta is 26.2.
model: |
  S' = mu - beta*S*I - (phi + mu)*S + gamma*I + theta*V
  I' = beta*(S + sigma*V)*I - (gamma + mu)*I
  V' = phi*S - sigma*beta*V*I - (theta + mu)*V
parameters:
  beta: {value: 42, min: 20, max: 70}
  sigma: {value: 0.2, min: 0, max: 1}
  phi: {value: 1.3, min: 0, max: 4}
  theta: {value: 0.05, min: 0, max: 1}
  gamma: {value: 12, min: 4, max: 26}
  mu: 0.02
initial:
  - {S: 0.1, I: 0.3, V: 0.6}
  - {S: 0.055, I: 0.005, V: 0.94}
time: 10
names:
  S: share susceptible
  I: share infected
  V: share vaccinated
  t: {description: time, unit: years}
  beta: {description: infectious contacts, unit: per year}
  sigma: risk left after vaccination
  phi: {description: vaccination rate, unit: per year}
  theta: {description: waning rate, unit: per year}
  gamma: {description: recovery rate, unit: per year}
  mu: {description: birth and death rate, unit: per year}
