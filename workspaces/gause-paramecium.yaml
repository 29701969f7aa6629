format: 1
title: Gause's Paramecium, alone and together
notes: |
  Two ciliates, Paramecium aurelia and P. caudatum, grown apart and then in one tube. The counts are
  G. F. Gause's (The Struggle for Existence, 1934). The three experiments share all six parameters
  of Lotka and Volterra's competition.

  Try: press f. The lone cultures fix each r and K, and the mixed one the competition. Then press v:
  the plausible fits lie mostly where aurelia wins, and a few where the two coexist.
model: |
  aurelia' = r1*aurelia*(1 - (aurelia + a12*caudatum)/K1)
  caudatum' = r2*caudatum*(1 - (caudatum + a21*aurelia)/K2)
parameters: {r1: 1, r2: 1, K1: 300, K2: 300, a12: 1, a21: 0.5}
initial: {aurelia: 2, caudatum: 2}
time: 25
names:
  aurelia: {unit: per 0.5 ml}
  caudatum: {unit: per 0.5 ml}
  t: {description: time, unit: days}
  a12: effect of caudatum on aurelia
  a21: effect of aurelia on caudatum
data:
  - label: A
    initial: {caudatum: 0}
    table: |
      day,aurelia
      0,2
      2,14
      3,34
      4,56
      5,94
      6,189
      7,266
      8,330
      9,416
      10,507
      11,580
      12,610
      13,513
      14,593
      15,557
      16,560
      17,522
      18,565
      19,517
      20,500
      21,585
      22,500
      23,495
      24,525
      25,510
  - label: C
    initial: {aurelia: 0}
    table: |
      day,caudatum
      0,2
      2,10
      3,10
      4,11
      5,21
      6,56
      7,104
      8,137
      9,165
      10,194
      11,217
      12,199
      13,201
      14,182
      15,192
      16,179
      17,190
      18,206
      19,209
      20,196
      21,195
      22,234
      23,210
      24,210
      25,180
  - label: both
    table: |
      day,aurelia,caudatum
      0,2,2
      2,10,10
      3,21,11
      4,58,29
      5,92,50
      6,202,88
      7,163,102
      8,221,124
      9,293,93
      10,236,80
      11,303,66
      12,302,83
      13,340,55
      14,387,67
      15,335,52
      16,363,55
      17,323,40
      18,358,48
      19,308,47
      20,350,50
      21,330,40
      22,350,20
      23,350,20
      24,330,35
      25,350,20
fit: {free: [r1, r2, K1, K2, a12, a21]}
view: {page: fit, selected: a21, survey: {quantity: a12}}
