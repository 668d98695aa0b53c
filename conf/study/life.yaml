# A plain life test. Check it with: relplan validate THIS_FILE
test: life
title: Fan bearings
time_unit: h
model:                  # your best guess; or a pilot to fit, as "data: pilot.csv"
  distribution: weibull # or lognormal, exponential
  shape: 2
  scale: 1500           # or a B-life, as "p_use: 0.1" with "at: 487"
  # known: [shape]      # if the analysis will take the shape as given
target:
  quantile: 0.1         # B10 life; or "time: 500", for the share failed by then
  confidence: 0.9
  precision: 1.5        # estimate it within this factor; or set "life" and "power"
  interval: bootstrap   # with few failures, the usual "wald" bounds are too narrow
plan:
  units: 50             # or "fewest"
  time: 900             # or "shortest"
  # stop_at: 12         # end at this failure, if it comes first
  # inspections: every 100
