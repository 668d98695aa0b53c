# What do 40 units for 600 hours tell about B10 life?
test: life
time_unit: h
model: {distribution: weibull, shape: 2, scale: 1500}
target: {quantile: 0.1, confidence: 0.95}
plan: {units: 40, time: 600}
