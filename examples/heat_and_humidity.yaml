# How good is this plan with two stresses? Set it beside the optimum.
test: alt
time_unit: h
stress: {law: [arrhenius, power], unit: [°C, "% RH"], use: [35, 50], max: [110, 85]}
model: {distribution: weibull, intercept: -6.5, slope: [0.8, -2.7], sigma: 0.5}
target: {quantile: 0.1}
plan:
  time: 1000
  levels:
    - {stress: [85, 85], units: 40}
    - {stress: [110, 60], units: 30}
    - {stress: [110, 85], units: 20}
