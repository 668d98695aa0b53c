# How long must 12 units survive at 105 °C to show 95 % reliability over 15 years?
test: qualification
time_unit: h
stress: {law: arrhenius, use: 60, max: 105}
model: {distribution: weibull, shape: 2, activation_energy: 0.7}
target: {reliability: 0.95, life: 15 years, confidence: 0.9}
plan: {kind: attribute, units: 12, allowed: 0, time: shortest}
