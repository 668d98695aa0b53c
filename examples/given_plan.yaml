# Will this plan do? Choi and Kang print it with a 95 % chance of passing, which it does not have.
test: alt
title: The printed Min-Max plan
stress: {law: arrhenius, use: 130, max: 220}
model: {distribution: lognormal, data: motor_insulation.csv}
target: {quantile: 0.5, life: 20000, confidence: 0.95, power: 0.95}
plan:
  time: 8064
  levels:
    - {stress: 149, units: 23}
    - {stress: 172, units: 11}
    - {stress: 198, units: 6}
