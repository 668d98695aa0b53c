# How many units show that one supplier's parts last 1.5 times as long as the other's?
test: comparison
time_unit: h
model: {distribution: weibull, shape: 2, scale: 1000}
target: {ratio: 1.5, confidence: 0.95, power: 0.8}
plan: {units: fewest, time: 1200}
