question: What do a small pilot and a wrong slope do to the risks of an early qualification test?
command: validate
study:
  test: qualification
  model: {intercept: -0.1588, slope: 4.7468, sigma: 0.0937, threshold: 1.6}
  target: {quantile: 0.1, life: 0.1, confidence: 0.9}
  plan: {kind: early, units: 10, allowed: 1, time: 0.06}
cases:
  - labels: {limit: paper's, panel: Units at each of three pilot times}
    sweep: ["plan.pilot.times=[0.04,0.08,0.12]", "plan.pilot.units=2,3,5,10,20,50"]
  - labels: {limit: corrected, panel: Units at each of three pilot times}
    sweep: ["plan.pilot.times=[0.04,0.08,0.12]", "plan.pilot.units=2,3,5,10,20,50", plan.margin=corrected]
  - labels: {limit: paper's, panel: "True slope (4.7468 assumed, no pilot)"}
    sweep: ["truth.slope=3.79744,4.27212,4.7468,5.22148,5.69616"]
columns:
  [limit, plan.pilot.units, truth.slope, plan_limit, verdict, false_acceptance.simulated,
   false_acceptance.mc_error, acceptance.simulated, acceptance.mc_error]
figure:
  title: Risks of the early test in simulation
  x: [plan.pilot.units, truth.slope]
  series: [limit]
  split: panel
  panels:
    - {y: false_acceptance.simulated, label: a borderline product passes, mark: 0.1}
    - {y: acceptance.simulated, label: the product passes}
