# What Hydra launches. Each batch is a file that already holds its checked studies, so nothing from a
# user's file passes through Hydra, where it could run code or read the environment.
defaults:
  - _self_
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

batch: 0

hydra:
  output_subdir: null
  job:
    name: relplan
    chdir: false
  sweep:
    dir: ${relplan_launch_folder:}
    subdir: .
