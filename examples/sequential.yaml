# Is the MTTF 2,000 h or only 1,000 h? Stop as soon as that is clear.
test: qualification
time_unit: h
model: {distribution: exponential, scale: 2000}
target: {mttf: 1000, confidence: 0.9, power: 0.9}
plan: {kind: sequential, units: 10}
