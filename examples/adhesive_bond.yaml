# Bonds are aged in ovens, and pulled until they break. When do 1 % hold less than 40 N?
# The values are rounded from a fit of the data of Escobar, Meeker, Kugler and Kramer (2003).
test: destructive
time_unit: weeks
stress: {law: arrhenius, use: 25, max: 70, step: 1}
model:
  start: 87.4
  drift_use: -0.015
  activation_energy: 0.64
  time_power: 0.5
  sigma: 0.158
  threshold: 40
target: {quantile: 0.01, confidence: 0.9, precision: 2}
plan: {units: 96, time: 16}
