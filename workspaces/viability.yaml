format: 1
title: A population viability analysis
notes: |
  The diffusion model of Lande (1993): good and bad years act on everyone at once, with variance Ve,
  and each individual has its own luck, with variance Vd. What is the risk that 60 animals fall to
  10 within a century? The values are for illustration.

  Try: double K, and then halve Ve instead. Which does more for the population?
model: |
  N' = r*N*(1 - N/K) + sqrt(Ve)*N*noise(1) + sqrt(Vd*N)*noise(2)
parameters:
  K: {value: 200, min: 50, max: 1000}
  Ve: {value: 0.02, min: 0, max: 0.1}
  Vd: {value: 0.5, min: 0, max: 2}
  r: {value: 0.04, min: 0.005, max: 0.2}
initial: {N: 60}
time: 100
view: {page: chance, survey: {below: [N, 10]}}
