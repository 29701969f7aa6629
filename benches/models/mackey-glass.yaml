model: |
  x' = 0.2*x(t - 17)/(1 + x(t - 17)^10) - 0.1*x
initial: {x: 1.2}
time: 10000
solver: {rtol: 1e-7}
