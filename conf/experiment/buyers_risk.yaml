question: Does fit pass a borderline product more often than was stated?
tests: 500
trials:
  flatter line, calibrated:
    study:
      test: alt
      stress: &ovens {law: arrhenius, use: 55, max: 125}
      model: &hot {distribution: weibull, shape: 1.8, activation_energy: 0.7, p_max: 0.95, at: 1000}
      target: {quantile: 0.1, life: 3000, confidence: 0.9, power: 0.8, interval: calibrated}
      plan: {kind: compromise, units: 100, time: 1000, inspections: [500, 1000]}
    product: {shape: 1.8, activation_energy: 0.476}
  flatter line, in steps:
    study:
      test: alt
      stress: {law: arrhenius, use: 50, max: 120}
      model: {distribution: weibull, sigma: 0.6, p_use: 0.001, p_max: 0.9, at: 183}
      target: {quantile: 0.1, life: 260, power: 0.9, interval: calibrated}
      plan: {kind: optimum, schedule: step, units: 150, time: 183}
      run: {replicates: 20000}
    product: {shape: 1.6667, activation_energy: 0.45}
  half the planned life, calibrated:
    study: &sixty
      test: life
      model: {distribution: weibull, shape: 2, scale: 2000}
      target: {quantile: 0.1, life: 325, interval: calibrated}
      plan: {units: 60, time: 900}
    product: {shape: 2}
  five units under a plan for sixty:
    study: *sixty
    levels: [{units: 5, time: 1500}]
    product: {shape: 2}
  ten units and no plan:
    study: {test: life, target: {quantile: 0.1, life: 300}}
    levels: [{units: 10, time: 900}]
    product: {shape: 2}
  nine unlike units and no plan:
    study:
      test: degradation
      stress: &warm {law: arrhenius, use: 40, max: 100}
      model: {threshold: 10}
      target: {quantile: 0.1, life: 5000}
    levels:
      - {stress: 60, units: 3, readings: &readings [200, 400, 600, 800, 1000]}
      - {stress: 80, units: 3, readings: *readings}
      - {stress: 100, units: 3, readings: *readings}
    product: {activation_energy: 0.3, sigma: 0.04, drift_spread: 0.25}
  planned wear:
    study: &wear
      test: degradation
      stress: *warm
      model: {drift_use: 0.001, activation_energy: 0.35, sigma: 0.03, threshold: 10}
      target: {quantile: 0.1, life: 6000, confidence: 0.9, power: 0.8}
      plan: {kind: constant, units: 12, readings: 5, time: 1000}
    product: {activation_energy: 0.29, sigma: 0.03}
  planned wear, with a spread that the plan does not assume:
    study: *wear
    product: {activation_energy: 0.29, sigma: 0.03, drift_spread: 0.15}
  following a review:
    study:
      test: life
      model: {distribution: weibull, shape: 2, scale: 1400}
      target: {quantile: 0.1, life: 300, confidence: 0.9, interval: likelihood}
      plan: {units: 60, time: 900}
    review_at: 300
    product: {shape: 2}
  known shape and often no failure:
    study:
      test: life
      model: {distribution: weibull, shape: 2, scale: 4000, known: [shape]}
      target: {quantile: 0.1, life: 300, confidence: 0.9, power: 0.8}
      plan: {units: 22, time: 300}
    product: {shape: 2}
