question: Do the five papers' tables come out as printed?
# A study for each file of conf/printed, whose rows fill in the rest.
printed:
  three_level_plans:
    test: alt
    stress: {law: exponential, use: 0, max: 1}
    model: {sigma: 1, at: 1}
    plan: {units: 100}
  min_max:
    test: alt
    stress: {law: arrhenius, use: 130, max: 250}
    model: {distribution: lognormal, intercept: -13.857504, slope: 0.8552581, sigma: 0.5967875}
    target: {quantile: 0.5, life: 20000, confidence: 0.95, power: 0.95}
    plan: {ratio: 4:2:1, high: lowest, units: 40, time: 8064}
  sudden_death:
    test: sudden_death
    model: {shape: 2, scale: 1000}
    cost: {failed_unit: 1000, surviving_unit: 200, unit_time: 1, elapsed_time: 10}
  step_stress:
    test: degradation
    stress: {law: exponential, use: 0, max: 1}
    model: {drift_use: 1, sigma: 1, threshold: 1000}
    plan: {criterion: d_optimal, units: 10, time: 1}
  early_limits:
    test: qualification
    model: {intercept: -0.158842, slope: 4.746812, sigma: 0.093744, threshold: 1.6}
    target: {quantile: 0.1, life: 0.1, confidence: 0.9}
    plan: {allowed: 1, time: 0.06}
