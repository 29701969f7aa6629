format: 1
title: Pulse vaccination
notes: |
  Every T years a campaign vaccinates the share p of the susceptibles (Shulgin, Stone and Agur 1998).
  The infection dies out if the campaigns keep the mean of S below (gamma + mu)/beta.

  Try: lengthen T past 2 years, and measles comes back between the campaigns.
model: |
  S' = mu - beta*S*I - mu*S
  I' = beta*S*I - (gamma + mu)*I
  every T: S = (1 - p)*S
parameters:
  T: {value: 1.5, min: 0.5, max: 2.5}
  p: {value: 0.5, min: 0.05, max: 0.95}
  beta: {value: 1800, min: 500, max: 3000}
  gamma: {value: 100, min: 50, max: 150}
  mu: {value: 0.02, min: 0.005, max: 0.05}
initial: {S: 0.056, I: 0.0002}
time: 20
names:
  t: {unit: years}
  S: susceptible share
  I: infectious share
  T: time between campaigns
view:
  survey: {quantity: I}
