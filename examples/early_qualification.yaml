# Can ten cracks, measured early, show that B10 life exceeds 0.1 million cycles?
# The model is Jeong's fit to the crack lengths, in inches, that Lu and Meeker (1993) published.
test: qualification
time_unit: Mcycles
model: {distribution: lognormal, intercept: -0.1588, slope: 4.7468, sigma: 0.0937, threshold: 1.6}
target: {quantile: 0.1, life: 0.1, confidence: 0.9}
plan: {kind: early, units: 10, allowed: 1, time: 0.06}
