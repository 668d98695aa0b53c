# Cells fade with heat and with the charge rate. What can a budget of 30,000 buy? Made-up values.
test: degradation
time_unit: cycles
stress: {law: [arrhenius, power], use: [25, 0.5], max: [55, 2], step: [5, 0.25], unit: [°C, C-rate]}
model:
  start: 100            # capacity, as a percentage of that when new
  threshold: 80
  time_power: 0.5
  drift_use: -0.35
  activation_energy: 0.2
  exponent: 0.3
  sigma: 0.04
  diffusion: scaled
  drift_spread: 0.08
target: {quantile: 0.1, confidence: 0.9, precision: 1.15, interval: calibrated}
cost: {failed_unit: 400, surviving_unit: 400, unit_time: 0.25, elapsed_time: 10, reading: 25}
plan: {kind: constant, budget: 30000, time: 600, readings: every 100}
