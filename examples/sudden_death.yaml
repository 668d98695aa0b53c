# Sudden death or an ordinary test: how long will it take, and what will it cost?
test: sudden_death
time_unit: h
model: {distribution: weibull, shape: 2, scale: 1000}
target: {quantile: 0.1, confidence: 0.95}
plan: {kind: successive, groups: 6, group_size: 4}
cost: {failed_unit: 1000, surviving_unit: 200, unit_time: 1, elapsed_time: 10}
