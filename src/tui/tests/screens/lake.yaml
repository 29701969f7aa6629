title: A lake food web
model: |
  diatoms' = diatoms*(growth_rate_diatoms*(1 - (diatoms + competition_by_greens*green_algae)/capacity_diatoms) - attack_rate_daphnia_diatoms*daphnia - attack_rate_copepods_diatoms*copepods)
  green_algae' = green_algae*(growth_rate_greens*(1 - (green_algae + competition_by_diatoms*diatoms)/capacity_greens) - attack_rate_daphnia_greens*daphnia)
  daphnia' = daphnia*(efficiency_grazers*(attack_rate_daphnia_diatoms*diatoms + attack_rate_daphnia_greens*green_algae) - mortality_daphnia - attack_rate_roach_daphnia*roach)
  copepods' = copepods*(efficiency_grazers*attack_rate_copepods_diatoms*diatoms - mortality_copepods - attack_rate_roach_copepods*roach - crowding_copepods*copepods)
  roach' = roach*(efficiency_fish*(attack_rate_roach_daphnia*daphnia + attack_rate_roach_copepods*copepods) - mortality_roach - attack_rate_pike_roach*pike)
  pike' = pike*(efficiency_fish*attack_rate_pike_roach*roach - mortality_pike - crowding_pike*pike)
  roach_needed = mortality_pike/(efficiency_fish*attack_rate_pike_roach)
parameters:
  growth_rate_diatoms: 1.2
  growth_rate_greens: 0.9
  capacity_diatoms: 39.6
  capacity_greens: 55
  competition_by_greens: 0.3
  competition_by_diatoms: 0.4
  attack_rate_daphnia_diatoms: 0.05
  attack_rate_daphnia_greens: 0.04
  attack_rate_copepods_diatoms: 0.06
  attack_rate_roach_daphnia: 0.2
  attack_rate_roach_copepods: 0.05
  attack_rate_pike_roach: 0.15
  efficiency_grazers: 0.3
  efficiency_fish: 0.2
  mortality_daphnia: 0.15
  mortality_copepods: 0.08
  mortality_roach: 0.05
  mortality_pike: 0.02
  crowding_copepods: 0.03
  crowding_pike: 0.01
initial: {diatoms: 10, green_algae: 10, daphnia: 2, copepods: 2, roach: 1, pike: 0.5}
time: 300
names:
  diatoms: {unit: mg/L}
  growth_rate_diatoms: {description: greatest growth of diatoms, unit: 1/day}
  capacity_diatoms: {unit: mg/L}
  roach_needed: roach that pike need
  t: {unit: days}
