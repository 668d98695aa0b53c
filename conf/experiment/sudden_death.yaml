question: Which sudden-death scheme is quickest, cheapest and most precise, at which shape?
command: validate
study:
  test: sudden_death
  model: {scale: 1000}
  target: {quantile: 0.1, confidence: 0.95}
  plan: {groups: 6, group_size: 4}
  cost: {failed_unit: 1000, surviving_unit: 200, unit_time: 1, elapsed_time: 10}
cases:
  - sweep:
      - plan.kind=successive,simultaneous,failure_censored,complete
      - model.shape=0.5,0.8,1,1.3,2,3,5
columns:
  [plan.kind, model.shape, duration.claimed, duration.simulated, duration.mc_error,
   total_time.claimed, total_time.simulated, total_time.mc_error, cost.claimed, cost.simulated,
   cost.mc_error, precision.claimed, precision.simulated, precision.mc_error, coverage.simulated]
figure:
  title: Six failures from groups of four (points simulated, dashes claimed)
  x: model.shape
  x_label: Weibull shape
  series: [plan.kind]
  panels:
    - {y: duration.simulated, against: duration.claimed, label: "duration [h]", log: true}
    - {y: total_time.simulated, against: total_time.claimed, label: "total time on test [h]", log: true}
    - {y: cost.simulated, against: cost.claimed, label: cost, log: true}
    - {y: precision.simulated, against: precision.claimed, label: precision of B10, log: true}
