# One oven, and the same units through two temperatures in turn. What does that cost?
test: alt
time_unit: days
stress: {law: arrhenius, use: 50, max: 120}
model: {distribution: weibull, sigma: 0.6, p_use: 0.001, p_max: 0.9, at: 183}
target: {quantile: 0.1, confidence: 0.95}
plan: {kind: optimum, schedule: step, units: 300, time: 183}
