# How many cycles of 100 K show that solder joints last ten years at two cycles a day?
# The stresses are the swing, the cycles a day and the peak temperature.
test: qualification
time_unit: cycles
stress: {law: norris_landzberg, use: [40, 2, 60], max: [100, 48, 100]}
model: {distribution: weibull, shape: 2, exponent: [1.9, 0.333333], activation_energy: 0.122}
target: {reliability: 0.9, life: 7300, confidence: 0.9}
plan: {kind: attribute, units: 32, allowed: 0, time: shortest}
