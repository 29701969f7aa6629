model: |
  x' = x*(1 - x/K) - x*y/(1 + x)
  y' = x(t - tau)*y(t - tau)/(1 + x(t - tau)) - 0.5*y
parameters:
  tau: {value: 1, min: 0.1, max: 4}
  K: 2.5
initial: {x: 1, y: 0.5}
time: 200
