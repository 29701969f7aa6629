format: 1
title: Two species in a chemostat
notes: |
  Two kinds of bacteria share one nutrient, S (Hsu, Hubbell and Waltman 1977). Time is in hours, and
  amounts are in mg per litre. Alone, each draws S down to its break-even level, K*D/(m - D). The
  one with the lower level can invade the other, and excludes it.

  Try: raise D. The thrifty x1 wins in a slow flow and the quick x2 in a fast one, and they change
  places at D = 0.4.
model: |
  S' = D*(Sin - S) - m1*S*x1/(Y1*(K1 + S)) - m2*S*x2/(Y2*(K2 + S))
  x1' = x1*(m1*S/(K1 + S) - D)
  x2' = x2*(m2*S/(K2 + S) - D)
parameters:
  D: {value: 0.25, min: 0.02, max: 0.9}
  Sin: {value: 100, min: 5, max: 200}
  m1: {value: 0.6, min: 0.2, max: 1.5}
  K1: {value: 10, min: 1, max: 60}
  m2: {value: 1, min: 0.2, max: 1.5}
  K2: {value: 30, min: 1, max: 60}
  Y1: 0.5
  Y2: 0.4
initial: {S: Sin, x1: 1, x2: 1}
time: 150
names:
  S: {description: nutrient, unit: mg/l}
  x1: {description: thrifty bacteria, unit: mg/l}
  x2: {description: quick bacteria, unit: mg/l}
  t: {description: time, unit: hours}
  D: {description: dilution rate, unit: per hour}
  Sin: {description: nutrient in the inflow, unit: mg/l}
