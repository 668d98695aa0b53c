# A sudden-death test. Check it with: relplan validate THIS_FILE
test: sudden_death
title: Bearing fatigue
time_unit: h

model:                  # your best guess; or a pilot to fit, as "data: pilot.csv"
  shape: 1.5
  scale: 2000           # the characteristic life; or a B-life, as "p_use: 0.1" with "at: 446"
  shape_known: false    # true if the analysis will take the shape as given

target:
  quantile: 0.1         # B10 life
  confidence: 0.9
  precision: 1.7        # estimate it within this factor
  interval: calibrated  # with few failures, the usual Wald interval is too narrow

plan:
  kind: best            # or successive, simultaneous, failure_censored or complete,
                        # with "groups" and "group_size"
  max_positions: 8      # units that the rig runs at once
  max_units: 120
  deadline: 9000

cost:
  failed_unit: 300
  surviving_unit: 100
  unit_time: 0.05       # for each unit and hour on test
  elapsed_time: 2       # for each hour until the test ends
