format: 1
title: The chemostat
notes: |
  Bacteria x grow on sugar S in a stirred vessel, through which fresh medium flows at the rate D
  (Monod 1950; Novick and Szilard 1950). Time is in hours, and S and x are in mg per litre. A mg of
  sugar yields Y mg of cells.

  Try: raise Sin. The bacteria gain, and the sugar stays at K*D/(m - D), where growth just makes up
  for the flow. Then raise D: past m*Sin/(K + Sin) they are washed out.
model: |
  S' = D*(Sin - S) - m*S*x/(Y*(K + S))
  x' = x*(m*S/(K + S) - D)
parameters:
  D: {value: 0.4, min: 0.02, max: 1}
  Sin: {value: 100, min: 5, max: 200}
  m: {value: 0.8, min: 0.2, max: 1.5}
  K: {value: 20, min: 1, max: 60}
  Y: {value: 0.5, min: 0.1, max: 0.8}
initial: {S: Sin, x: 1}
time: 40
names:
  S: {description: sugar, unit: mg/l}
  x: {description: bacteria, unit: mg/l}
  t: {description: time, unit: hours}
  D: {description: dilution rate, unit: per hour}
  Sin: {description: sugar in the inflow, unit: mg/l}
  m: {description: fastest growth, unit: per hour}
  K: {description: sugar for half that growth, unit: mg/l}
  Y: yield
