format: 1
title: Mackey and Glass's blood cells
notes: |
  New cells take tau days to mature, and fewer are ordered when there are many (Mackey and Glass
  1977). One equation is enough for chaos, since its state is the whole of the last tau days.

  Try: lower tau. The chaos gives way to a cycle below 16.8, and to an equilibrium below 4.7.
model: |
  x' = b*ordered/(1 + ordered^n) - g*x
  ordered = x(t - tau)
parameters:
  tau: {value: 20, min: 2, max: 30}
  b: {value: 0.2, min: 0.1, max: 0.4}
  g: {value: 0.1, min: 0.05, max: 0.2}
  n: {value: 10, min: 2, max: 15}
initial: {x: 0.5}
time: 800
names:
  t: {unit: days}
view:
  phase: {axes: [x, ordered]}
  time: {series: [x]}
