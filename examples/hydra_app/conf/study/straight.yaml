test: alt
time_unit: h
stress: {law: arrhenius, use: 55, max: 125}
model: {distribution: weibull, shape: 1.8, activation_energy: 0.7, p_max: 0.95, at: 1000}
target: {quantile: 0.1, confidence: 0.9}
plan:
  time: 1000
  levels:
    - {stress: 90, units: 20}
    - {stress: 125, units: 10}
