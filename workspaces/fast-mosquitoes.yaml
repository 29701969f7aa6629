format: 1
title: Malaria with fast mosquitoes
notes: |
  The shares of people, x, and of mosquitoes, y, that are infected (Ross 1911; Macdonald 1957).
  Time is in days. A mosquito lives for a week, and an untreated infection lasts for half a year,
  so the mosquitoes keep up with the people. One equation is left, with a saturating incidence.

  Try: press 2 to see the split, and then & to take it. Or first raise r, as treatment does, until
  nothing is fast.
model: |
  x' = m*a*b*y*(1 - x) - r*x
  y' = a*c*x*(1 - y) - mu*y
parameters:
  r: {value: 0.005, min: 0.002, max: 0.1}
  a: {value: 0.3, min: 0.02, max: 0.5}
  m: {value: 0.5, min: 0.05, max: 10}
  b: {value: 0.08, min: 0.01, max: 1}
  c: {value: 0.5, min: 0.01, max: 1}
  mu: {value: 0.14, min: 0.05, max: 0.5}
initial: {x: 0.05, y: 0.05}
time: 1000
bounds: {x: [0, 1], y: [0, 1]}
