# A degradation test. Check it with: relplan validate THIS_FILE
test: degradation
title: Contact relaxation
time_unit: h

stress:
  law: arrhenius        # or power, exponential
  use: 40
  max: 100
  step: 1               # what the oven can be set to

model:                  # your best guess; or readings to fit, as "data: pilot.csv"
  time_power: 0.5       # wear grows as time to this power
  drift_use: 0.1        # mean wear = drift x time^time_power, in use ...
  drift_max: 0.75       # ... and at stress.max
  sigma: 0.45           # its standard deviation = sigma x time^(time_power / 2)
  drift_spread: 0.1     # units' drifts differ by 10 %; see also measurement_error and diffusion
  threshold: 30         # the wear at which a unit has failed

target:
  quantile: 0.1         # B10 life
  confidence: 0.95
  precision: 1.5        # estimate it within this factor

plan:
  kind: step            # or constant, for groups; or custom, with "levels"
  criterion: quantile   # best for the life; d_optimal is best for the parameters
  units: 30             # or "fewest"
  readings: 6           # equally spaced; or a list of times, or "every 200"
  time: 1200
