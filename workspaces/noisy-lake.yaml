format: 1
title: Noise tips a lake
notes: |
  Phosphorus P enters a lake, is flushed out, and is recycled from the mud once it is plentiful
  (Carpenter, Ludwig and Brock 1999). A clear and a turbid state are both stable. Without noise this
  turbid lake stays turbid; with it, lakes tip both ways, and their distribution has two humps.

  Try: lower s, and watch the mean time until the lake clears soar.
model: |
  P' = load - b*P + r*P^8/(1 + P^8) + s*P*noise(1)
parameters:
  s: {value: 0.2, min: 0.05, max: 0.5}
  load: {value: 0.58, min: 0.2, max: 0.8}
  b: {value: 1, min: 0.5, max: 1.5}
  r: {value: 1, min: 0.5, max: 1.5}
initial: {P: 1.45}
time: 100
view: {page: chance, survey: {below: [P, 0.6]}}
