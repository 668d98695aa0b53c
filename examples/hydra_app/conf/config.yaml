defaults:
  - study: straight
  - _self_

objective: precision  # The check whose simulated figure a sweeper gets
study:
  run: {replicates: 20000, report: false}
