format: 1
title: Two sinks that persist together
notes: |
  Each patch alone is a sink: over a year it loses more than it gains. But their good seasons
  alternate, and dispersal leaves more individuals where times are good, so together they persist
  (Katriel 2022). With each rate at its mean, both would die out.

  Try: lower d to 0.1, or raise it to 30, and the population is lost.
model: |
  x' = (s*sin(2*pi*t) - m - x)*x + d*(y - x)
  y' = (-s*sin(2*pi*t) - m - y)*y + d*(x - y)
parameters:
  d: {value: 3, min: 0.1, max: 30}
  s: {value: 3, min: 0, max: 6}
  m: {value: 0.1, min: 0.01, max: 0.5}
initial: {x: 0.05, y: 0.05}
time: 30
names:
  t: {unit: years}
  d: dispersal rate
  s: strength of the seasons
  m: mean rate of decline
