# Bearings run four to a rig, on two rigs. What do ten sets tell of L10, and how long do they take?
test: sudden_death
time_unit: h
model: {distribution: weibull, shape: 1.5, p_use: 0.1, at: 200}
target: {quantile: 0.1, confidence: 0.9, precision: 2, interval: calibrated}
plan: {kind: successive, groups: 10, group_size: 4, rigs: 2}
