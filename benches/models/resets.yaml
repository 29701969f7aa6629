model: |
  x' = x*(1 - x/200 - 0.1*y)
  y' = y*(0.01*x - 0.4)
  when x > 30: x = 0.4*x, y = y + 1
initial: {x: 10, y: 1}
time: 10000
solver: {rtol: 1e-8}
