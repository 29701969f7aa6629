model: |
  N' = N*(1 - N/100) + 0.5*N*noise(1)
initial: {N: 100}
time: 30
