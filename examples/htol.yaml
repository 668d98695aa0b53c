# Three lots of 77 chips run for 1,000 h at 125 °C. What rate in FIT does a pass show?
test: qualification
time_unit: h
stress: {law: arrhenius, use: 55, max: 125}
model: {distribution: exponential, activation_energy: 0.7}
target: {confidence: 0.6}
plan: {kind: exponential, units: 231, time: 1000, allowed: 0}
