format: 1
title: Searching and handling predators
notes: |
  A predator is either searching, S, or handling a catch, H. Time is in days. A catch takes hours
  to handle, while a predator lives for months. The model has plain numbers and no small
  parameter, yet it hides the disc equation of Holling (1959).

  Try: press 2 to see which terms are fast, and then & to put a small parameter in. The reduced
  model has a type II response. Lower `finish` to bring the time scales together.
model: |
  N' = r*N*(1 - N/K) - a*N*S
  S' = -a*N*S + finish*H + birth*H - death*S
  H' = a*N*S - finish*H - death*H
  P = S + H
parameters:
  finish: {value: 4, min: 0.1, max: 10}
  a: {value: 0.01, min: 0.002, max: 0.05}
  K: {value: 800, min: 200, max: 2000}
  r: 0.05
  birth: 0.02
  death: 0.01
initial: {N: 600, S: 2, H: 0}
time: 1000
