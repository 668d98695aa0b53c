# Three ovens run at set temperatures. What share will fail in the first year of use?
test: alt
time_unit: h
stress: {law: arrhenius, use: 55, max: 125}
model: {distribution: weibull, shape: 1.8, activation_energy: 0.7, p_max: 0.95, at: 1000}
target: {time: 1 year, confidence: 0.9}
plan:
  units: 100
  time: 1000
  min_share: 0.1
  chambers:
    - {stress: 85, capacity: 60}
    - {stress: 105, capacity: 40}
    - {stress: 125, capacity: 40}
