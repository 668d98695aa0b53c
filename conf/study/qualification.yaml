# A qualification by success run. Check it with: relplan validate THIS_FILE
test: qualification
title: Control unit, R95/C90
time_unit: h
stress:                 # leave it out to test in use, or give model.acceleration_factor
  law: arrhenius        # or coffin_manson, peck, norris_landzberg, power
  use: 60               # in °C
  max: 105              # the chamber
model:
  distribution: weibull # or lognormal; or exponential, for an MTTF or a rate in FIT
  shape: 2              # needed to trade units against time
  activation_energy: 0.7 # in eV; other laws take "exponent"
  # p_use: 0.002        # your guess at the share that fails by target.life gives the supplier's risk
target:
  reliability: 0.95     # show that this share survives ...
  life: 15 years        # ... this long in use; or set "mttf", or "failure_rate: 100 FIT"
  confidence: 0.9
plan:
  kind: attribute       # or exponential, sequential; or early, for readings of performance
  units: 24             # or "fewest", with a time
  allowed: 0            # failures
  time: shortest        # or the hours in the chamber
