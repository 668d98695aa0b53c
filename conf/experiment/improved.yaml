question: How much better is each paper's plan once it is redesigned by simulation?
command: improve
cases:
  - labels: {paper: "7:2:1 in one chamber"}
    study:
      test: alt
      stress: {law: arrhenius, use: 130, max: 220}
      model: {shape: 1, p_use: 0.001, p_max: 0.9, at: 1000}
      target: {quantile: 0.01}
      plan: {ratio: 7:2:1, schedule: shared, units: 50, time: 3000}
  - labels: {paper: Min-Max}
    study:
      test: alt
      stress: {law: arrhenius, use: 130, max: 220}
      model: {distribution: lognormal, intercept: -13.857504, slope: 0.8552581, sigma: 0.5967875}
      target: {quantile: 0.5, life: 20000, power: 0.95}
      plan:
        time: 8064
        levels: [{stress: 149, units: 23}, {stress: 172, units: 11}, {stress: 198, units: 6}]
  - labels: {paper: sudden death}
    study:
      test: sudden_death
      model: {shape: 2, scale: 1000}
      plan: {kind: successive, groups: 6, group_size: 4}
  - labels: {paper: step stress}
    study:
      test: degradation
      stress: {law: exponential, use: 0, max: 1}
      model: {drift_use: 0.001, drift_max: 0.0073890561, sigma: 0.05, threshold: 10}
      plan: {criterion: d_optimal, units: 10, readings: 4, time: 1000}
  - labels: {paper: early qualification}
    study:
      test: qualification
      model: {intercept: -0.1588, slope: 4.7468, sigma: 0.0937, threshold: 1.6}
      target: {life: 0.1, confidence: 0.9}
      plan: {units: 10, allowed: 1, time: 0.06}
columns:
  [paper, before.plan, plan, before.verdict, verdict, before.precision.simulated, precision.simulated,
   precision.mc_error, before.no_fit.simulated, no_fit.simulated, before.coverage.simulated,
   coverage.simulated, before.acceptance.simulated, acceptance.simulated,
   before.false_acceptance.simulated, false_acceptance.simulated]
figure:
  title: Simulated figures of the improved plan (points) and the paper's (dashes)
  x: paper
  x_label: " "
  panels:
    - {y: precision.simulated, against: before.precision.simulated, label: precision, log: true}
    - {y: coverage.simulated, against: before.coverage.simulated, label: coverage, mark: 0.95}
    - {y: acceptance.simulated, against: before.acceptance.simulated, label: the product passes}
