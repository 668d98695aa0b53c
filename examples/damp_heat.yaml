# How many units must survive 1,000 h at 85 °C and 85 % to show ten years in the tropics?
test: qualification
time_unit: h
stress: {law: peck, use: [32, 74], max: [85, 85]}
model: {distribution: weibull, shape: 1.5, activation_energy: 0.8, exponent: 3}
target: {reliability: 0.95, life: 10 years, confidence: 0.9}
plan: {kind: attribute, units: fewest, allowed: 0, time: 1000}
