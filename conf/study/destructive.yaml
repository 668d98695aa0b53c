# A destructive degradation test. Check it with: relplan validate THIS_FILE
test: destructive
title: Seal strength after heat ageing
time_unit: weeks

stress:
  law: arrhenius        # or power, exponential
  use: 40
  max: 110
  step: 5               # what the oven can be set to

model:                  # your best guess; or readings to fit, as "data: pilot.csv"
  distribution: lognormal   # the log of the reading drifts; or normal
  start: 12             # the reading of an unaged unit
  time_power: 0.5       # the change grows as time to this power
  drift_use: -0.02      # change = drift x time^time_power, in use ...
  drift_max: -0.25      # ... and at stress.max
  sigma: 0.08           # from unit to unit: about 8 %
  threshold: 50%        # a unit has failed at half its start; or a reading, such as 6

target:
  quantile: 0.1         # B10 life
  confidence: 0.95
  precision: 2.2        # estimate it within this factor

plan:
  kind: compromise      # can check the model; or optimum; or custom, with "levels"
  units: 96             # or "fewest"
  time: 16              # or "shortest"
