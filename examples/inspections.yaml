# What does it cost to look at the units only three times?
test: alt
time_unit: h
stress: {law: arrhenius, use: 40, max: 125}
model: {distribution: lognormal, intercept: -13.4686, slope: 0.62788, sigma: 0.97782}
target: {quantile: 0.1}
plan:
  time: 1000
  inspections: [168, 500, 1000]
  levels:
    - {stress: 70, units: 77}
    - {stress: 95, units: 45}
    - {stress: 125, units: 25}
