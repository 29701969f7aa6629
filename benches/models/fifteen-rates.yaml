title: Prey on two patches, a predator with two activities, and its parasite
model: |
  n1' = back*n2 - hide*n1 + r1*n1*(1 - n1/K) - a*n1*S
  n2' = hide*n1 - back*n2 - d2*n2
  S' = -a*n1*S + finish*H + birth*H - death*S - infect*W*S + recover*I
  H' = a*n1*S - finish*H - death*H
  I' = infect*W*S - recover*I - (death + harm)*I
  W' = shed*I - decay*W + inflow
parameters: {back: 6, hide: 9, r1: 0.12, K: 500, a: 0.012, d2: 0.005, finish: 4, birth: 0.03,
  death: 0.01, infect: 0.002, recover: 0.02, harm: 0.005, shed: 30, decay: 3, inflow: 0.1}
initial: {n1: 200, n2: 300, S: 2, H: 0, I: 0.2, W: 0}
time: 1000
