# How long must 45 parts survive at 150 °C to show R95/C90 over ten years of mixed use?
test: qualification
time_unit: h
stress:
  max: 150
  profile: [{stress: 40, share: 0.8}, {stress: 85, share: 0.2}]
model: {mechanism: bond_intermetallics}
target: {reliability: 0.95, life: 10 years, confidence: 0.9}
plan: {kind: attribute, units: 45, allowed: 0, time: shortest}
