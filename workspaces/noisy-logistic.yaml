format: 1
title: Logistic growth in a noisy environment
notes: |
  The growth rate fluctuates from moment to moment. The population settles on a gamma distribution
  whose mean, K(1 - s²/2r), lies below the carrying capacity.

  Try: raise s. Past s² = r the likeliest size is 0, and past s² = 2r the population is lost.
model: |
  N' = r*N*(1 - N/K) + s*N*noise(1)
parameters:
  s: {value: 0.5, min: 0, max: 1.6}
  r: {value: 1, min: 0.1, max: 2}
  K: {value: 100, min: 20, max: 200}
initial: {N: 100}
time: 30
view: {page: chance, survey: {below: [N, 20]}}
