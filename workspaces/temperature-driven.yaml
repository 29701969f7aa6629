format: 1
title: Plankton driven by the temperature
notes: |
  Plankton, P, grows 1.88 times as fast for every ten degrees (Eppley 1972), and is grazed at a
  steady rate. The table is a made-up year of a temperate lake, and repeats. Put a file of your own
  in its place.

  Try: raise warming, and the bloom comes earlier. Raise the loss, m, until the summer no longer
  makes up for the winter.
model: |
  P' = growth*P*(1 - P/K) - m*P
  growth = g0*1.88^((celsius + warming)/10)
parameters:
  warming: {value: 0, min: -3, max: 6}
  m: {value: 0.09, min: 0.02, max: 0.15}
  g0: {value: 0.05, min: 0.01, max: 0.1}
  K: {value: 50, min: 10, max: 100}
initial: {P: 2}
time: 1460
drivers:
  celsius:
    repeat: 365
    table: |
      day celsius
      15  3
      46  3
      74  5
      105 9
      135 14
      166 19
      196 22
      227 21
      258 17
      288 12
      319 8
      349 4
names:
  t: {unit: days}
  P: {description: plankton, unit: mg/m³}
view:
  phase: {axes: [celsius, P]}
  time: {series: [P, celsius]}
