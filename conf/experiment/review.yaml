question: Are the chances that a review states honest, and what does looking do to the bounds?
products: 1000
reviewed:
  precision:
    test: alt
    stress: {law: arrhenius, use: 55, max: 125}
    model: {distribution: weibull, shape: 1.8, activation_energy: 0.7, p_max: 0.95, at: 1000}
    target: {quantile: 0.1, confidence: 0.9, precision: 2.3}
    plan:
      time: 1000
      levels: [{stress: 90, units: 50}, {stress: 105, units: 25}, {stress: 125, units: 25}]
    run: {replicates: 2000}
  passing:
    test: life
    model: {distribution: weibull, shape: 2, scale: 1000}
    target: {quantile: 0.1, confidence: 0.9, life: 220}
    plan: {units: 40, time: 600}
    run: {replicates: 2000}
