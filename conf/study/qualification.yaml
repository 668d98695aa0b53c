# A qualification test. Check it with: relplan validate THIS_FILE
test: qualification
title: Fatigue cracks, read early
time_unit: Mcycles

model:                  # your best guess; or readings to fit, as "data: pilot.csv"
  distribution: lognormal
  intercept: -0.1588    # ln(crack length) = intercept + slope x time + sigma x noise
  slope: 4.7468
  sigma: 0.0937
  threshold: 1.6        # a unit has failed beyond this
  # For a pass-or-fail test of lives, use instead:
  # {distribution: weibull, shape: 1.5, scale: 0.9}, with plan.kind attribute.

target:
  quantile: 0.1         # show that B10 life ...
  life: 0.1             # ... exceeds this ...
  confidence: 0.9       # ... passing a product that misses it 10 % of the time at most,
  power: 0.9            # and passing this product 90 % of the time at least

plan:
  kind: early           # or attribute, exponential
  units: fewest         # or a number, with "allowed"
  time: 0.06            # when the units are read
  # If slope and sigma will come from a pilot, say so, and allow for its errors:
  # pilot: {times: [0.04, 0.08, 0.12], units: 100}
  # margin: corrected
