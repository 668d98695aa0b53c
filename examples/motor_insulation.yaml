# Choi and Kang's case: what does their lognormal model plan, though the pilot contradicts it?
# The pilot is Crawford's (1970) test of Class B motor insulation.
test: alt
title: Class B motor insulation
stress: {law: arrhenius, use: 130, max: 250}
model: {distribution: lognormal, data: motor_insulation.csv}
target: {quantile: 0.5, life: 20000, confidence: 0.95, power: 0.95}
plan: {kind: ratio, ratio: 4:2:1, high: lowest, units: 40, time: 8064}
