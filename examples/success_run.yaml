# How many units must survive 48 hours to show that 90 % last 100 hours?
test: qualification
time_unit: h
model: {distribution: weibull, shape: 1.5}
target: {quantile: 0.1, life: 100, confidence: 0.95}
plan: {kind: attribute, allowed: 0, time: 48}
