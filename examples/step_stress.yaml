# Nothing fails in 1,000 hours. What can four readings of wear tell?
test: degradation
time_unit: h
stress: {law: exponential, use: 0, max: 1}
model: {drift_use: 0.001, drift_max: 0.0073890561, sigma: 0.05, threshold: 10}
target: {quantile: 0.1, confidence: 0.95}
plan: {kind: step, criterion: d_optimal, units: 10, readings: 4, time: 1000}
