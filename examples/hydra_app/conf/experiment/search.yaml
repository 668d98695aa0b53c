# @package _global_
# Which low oven gives the best precision? Too cool a one leaves it unbounded.
defaults:
  - override /hydra/sweeper: optuna

hydra:
  sweeper:
    direction: minimize
    n_trials: 20
    n_jobs: 1
    sampler: {seed: 1}
    params:
      study.plan.levels.0.stress: range(56, 120)
