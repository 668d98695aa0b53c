# How cool can the test be, and still show that the insulation lasts 20,000 hours?
# The pilot is Crawford's (1970) test of Class B motor insulation, fitted as the Weibull it prefers.
test: alt
title: Class B motor insulation
stress: {law: arrhenius, use: 130, max: 250, step: 5}
model: {distribution: weibull, data: motor_insulation.csv}
target: {quantile: 0.5, life: 20000, confidence: 0.95, power: 0.95, interval: bootstrap}
plan: {kind: ratio, ratio: 4:2:1, high: lowest, units: 40, time: 8064}
