question: Does each bootstrap bound keep its risk in small tests, whatever the product is?
bootstrapped:
  ten units:
    test: life
    model: &weibull {distribution: weibull, shape: 2, scale: 1000}
    target: &target {quantile: 0.1, confidence: 0.9, interval: bootstrap}
    plan: {units: 10, time: 1000}
    run: &run {replicates: 4000}
  stopped at the fifth failure:
    {test: life, model: *weibull, target: *target, plan: {units: 20, stop_at: 5}, run: *run}
  inspected:
    {test: life, model: *weibull, target: *target, plan: {units: 20, time: 1000, inspections: 5}, run: *run}
  sudden death:
    test: sudden_death
    model: *weibull
    target: *target
    plan: {kind: successive, groups: 4, group_size: 4}
    run: *run
  comparison:
    test: comparison
    model: *weibull
    target: {ratio: 1.5, confidence: 0.9, interval: bootstrap}
    plan: {units: 16, time: 1500}
    run: *run
  accelerated:
    test: alt
    stress: &ovens {law: arrhenius, use: 55, max: 125}
    model: &hot {distribution: weibull, shape: 1.8, activation_energy: 0.7, p_max: 0.95, at: 1000}
    target: *target
    plan: {kind: compromise, units: 30, time: 1000}
    run: *run
  accelerated, lognormal and inspected:
    test: alt
    stress: *ovens
    model: {distribution: lognormal, sigma: 0.7, activation_energy: 0.7, p_max: 0.95, at: 1000}
    target: *target
    plan: {kind: compromise, units: 40, time: 1000, inspections: 4}
    run: *run
  steps:
    test: alt
    stress: *ovens
    model: *hot
    target: *target
    plan: {schedule: step, units: 40, time: 2000}
    run: *run
  wear in steps:
    test: degradation
    stress: &warm {law: arrhenius, use: 40, max: 100}
    model: {drift_use: 0.001, activation_energy: 0.35, sigma: 0.05, threshold: 10}
    target: *target
    plan: {kind: step, units: 4, readings: 4, time: 1000}
    run: *run
  destructive:
    test: destructive
    stress: {law: arrhenius, use: 25, max: 70}
    model: {start: 87.4, drift_use: -0.015, activation_energy: 0.64, time_power: 0.5, sigma: 0.158, threshold: 40}
    target: *target
    plan: {units: 20, time: 16}
    run: *run
  wear of unlike units:
    test: degradation
    stress: *warm
    model: {drift_use: 0.001, activation_energy: 0.35, sigma: 0.01, threshold: 10, drift_spread: 0.2}
    target: *target
    plan: {kind: constant, units: 9, readings: 5, time: 1000}
    run: *run
