# A comparison of two products. Check it with: relplan validate THIS_FILE
test: comparison
title: Two suppliers
time_unit: h
model:                  # your best guess at the shorter-lived product
  distribution: weibull # or lognormal, exponential
  shape: 2              # which both have
  scale: 1000
target:
  ratio: 1.5            # find it if the other lasts this many times as long ...
  power: 0.8            # ... this often ...
  confidence: 0.95      # ... and find a difference where there is none 5 % of the time
plan:
  units: fewest         # or a number, for both products together
  time: 1200            # or "stop_at", a number of failures of each
