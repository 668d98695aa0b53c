question: From what size can the formula be trusted, and which accelerated plan is really best?
command: validate
study:
  test: alt
  stress: {law: arrhenius, use: 130, max: 220}
  model: {sigma: 1, p_use: 0.001, p_max: 0.9, at: 1000}
  target: {quantile: 0.01, confidence: 0.95}
  plan: {time: 1000}
sweep: ["model.distribution=weibull,lognormal", "plan.units=20,30,50,100,200,400,1000"]
cases:
  - {labels: {family: optimum}, sweep: [plan.kind=optimum]}
  - {labels: {family: compromise}, sweep: [plan.kind=compromise]}
  - {labels: {family: equal failures}, sweep: [plan.kind=equal_failures]}
  - {labels: {family: ratio 4:2:1}, sweep: [plan.ratio=4:2:1]}
  - {labels: {family: ratio 7:2:1}, sweep: [plan.ratio=7:2:1]}
  - {labels: {family: ratio 5:3:2}, sweep: [plan.ratio=5:3:2]}
  - {labels: {family: standard}, sweep: [plan.kind=standard]}
columns:
  [model.distribution, family, plan.units, verdict, variance.claimed, variance.simulated,
   variance.mc_error, variance.ratio, precision.claimed, precision.simulated, precision.mc_error,
   precision.ratio, no_fit.simulated, no_fit.mc_error]
figure:
  title: Accelerated plans in simulation
  x: plan.units
  x_label: Units
  series: [family]
  split: model.distribution
  panels:
    - {y: variance.ratio, label: variance over claim, log: true, mark: 1.21}
    - {y: precision.simulated, label: precision of B1, log: true}
    - {y: no_fit.simulated, label: share with no fit, mark: 0.01}
