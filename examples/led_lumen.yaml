# LEDs dim exponentially, each at its own pace. When is their light down to 70 %? Made-up values.
test: degradation
time_unit: h
stress: {law: arrhenius, use: 55, max: 105}
model:
  transform: log
  start: 100
  threshold: 70
  drift_use: -5.0e-6
  activation_energy: 0.4
  sigma: 1.0e-4
  drift_spread: 0.15
  measurement_error: 0.004
target: {quantile: 0.1, confidence: 0.9, precision: 1.25}
plan:
  units: 50
  time: 6000
  readings: every 1000
  chambers: [{stress: 55, capacity: 25}, {stress: 85, capacity: 25}, {stress: 105, capacity: 25}]
