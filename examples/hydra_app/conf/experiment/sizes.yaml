# @package _global_
defaults:
  - override /hydra/launcher: joblib

study:
  run: {workers: 1}  # The launcher already uses every core.
hydra:
  sweeper:
    params:
      study: straight,bent
      study.plan.levels.0.units: 20,80
