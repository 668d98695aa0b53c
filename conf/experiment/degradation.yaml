question: What do more readings, more units and the other criterion buy in a step-stress test?
command: validate
study:
  test: degradation
  stress: {law: exponential, use: 0, max: 1}
  model: {drift_use: 0.001, drift_max: 0.0073890561, sigma: 0.05, threshold: 10}
  target: {quantile: 0.1, confidence: 0.95}
  plan: {time: 1000}
cases:
  - sweep: ["plan.criterion=d_optimal,quantile", "plan.readings=2,3,4,10", "plan.units=3,5,10,20,50"]
columns:
  [plan.criterion, plan.readings, plan.units, plan, verdict, variance.claimed, variance.simulated,
   variance.mc_error, variance.ratio, precision.simulated, precision.mc_error, coverage.simulated,
   no_fit.simulated]
figure:
  title: Step-stress degradation plans in simulation
  x: plan.units
  x_label: Units
  series: [plan.readings]
  split: plan.criterion
  panels:
    - {y: precision.simulated, label: precision of B10, log: true}
    - {y: variance.ratio, label: variance over claim, mark: 1.21}
    - {y: coverage.simulated, label: coverage, mark: 0.95}
