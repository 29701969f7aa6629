format: 1
title: Enzyme kinetics, little enzyme
notes: |
  A substrate S binds to free enzyme, and the complex C falls apart or turns it into product
  (Michaelis and Menten 1913; Briggs and Haldane 1925). No rate is large. The complex is fast
  because there is so little enzyme, E0, and the fast part conserves no total.

  Try: press 2 for the Michaelis–Menten law, in the slow time E0*t. Then raise E0 towards the
  amount of substrate, and watch the law fail.
model: |
  S' = -bind*(E0 - C)*S + release*C
  C' = bind*(E0 - C)*S - (release + turnover)*C
parameters:
  E0: {value: 0.05, min: 0.005, max: 3}
  bind: {value: 2, min: 0.2, max: 10}
  release: {value: 1, min: 0, max: 10}
  turnover: {value: 1.5, min: 0.1, max: 10}
initial: {S: 4, C: 0}
time: 7/E0
reduce: {small: E0}
