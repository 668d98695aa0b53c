# An accelerated life test. Check it with: relplan validate THIS_FILE
test: alt
title: Adhesive bond
time_unit: days

stress:
  law: arrhenius        # or power, exponential
  use: 50               # in °C; "323.15 K" and "122 °F" work too
  max: 120              # the hottest that leaves the failure mode unchanged
  step: 1               # what the ovens can be set to

model:                  # your best guesses, or ranges such as "0.4 to 0.8"; or "data: pilot.csv"
  distribution: weibull # or lognormal
  sigma: 0.6            # or "shape", which is 1 / sigma
  p_use: 0.001          # the share that fails in use ...
  p_max: 0.9            # ... and at stress.max ...
  at: 183               # ... by this time

target:
  quantile: 0.1         # B10 life
  confidence: 0.95
  precision: 2.5        # estimate it within this factor; or, to show a life:
  # life: 500
  # power: 0.8
  # interval: bootstrap # keeps the buyer's risk, whatever the product is

plan:
  kind: compromise      # or optimum, equal_failures, ratio, standard, custom
  units: 300            # or "fewest"
  time: 183
  schedule: parallel    # "shared" if the levels take turns in one oven
  # inspections: [30, 90, 183]
