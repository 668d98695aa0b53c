# How well do 50 units in three ovens estimate B1 life?
test: alt
time_unit: h
stress: {law: arrhenius, use: 130, max: 220}
model: {distribution: weibull, shape: 1, p_use: 0.001, p_max: 0.9, at: 1000}
target: {quantile: 0.01, confidence: 0.95}
plan: {kind: ratio, ratio: 4:2:1, units: 50, time: 1000}
