# What can 60 parts, two ovens and six weeks show, with no guess but the mechanism?
test: alt
time_unit: h
stress: {use: 55, max: 125}
model: {mechanism: semiconductor}
target: {quantile: 0.1, confidence: 0.9}
plan: {kind: optimum, units: 60, time: 6 weeks}
