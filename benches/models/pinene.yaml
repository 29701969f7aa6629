notes: The isomerisation of α-pinene, as Fuguitt and Hawkins (1947) measured it (Box and others 1973).
model: |
  pinene' = -(k1 + k2)*pinene
  dipentene' = k1*pinene
  ocimene' = k2*pinene - (k3 + k4)*ocimene + k5*dimer
  pyronene' = k3*ocimene
  dimer' = k4*ocimene - k5*dimer
parameters: {k1: 1e-4, k2: 1e-4, k3: 1e-4, k4: 1e-4, k5: 1e-4}
initial: {pinene: 100, dipentene: 0, ocimene: 0, pyronene: 0, dimer: 0}
time: 36420
data: pinene.csv
