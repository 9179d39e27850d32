# The paper's own protocol for coverage under the overlap design, to publish beside `standard`
adds_to: standard
shared:
  study: estimation
  design: [overlap]
  n: [100, 200, 400, 800]
  p: [10, 20, 40, 80]
parts:
  coverage:
    methods: [naive, ebw, ebw_penalized, ebw_kernel, poisson, logistic]
    intervals: [bootstrap, multiplier]
    reps: 1000
    resamples: 100
  # These two bootstraps cost the most, so they have fewer replications.
  coverage_forest_tmle:
    methods: [forest_oob, tmle]
    intervals: [bootstrap]
    reps: 100
    resamples: 100
  # Bias and MSE only. `standard` has these two readings in four scenarios, with their coverage.
  readings_grid:
    methods: [naive, ebw, ebw_penalized, ebw_kernel, poisson, logistic, forest_oob, tmle]
    intervals: []
    reps: 200
    readings:
      unit_scaling_grid: {scaling: unit}
      symmetric_covariates_grid: {covariate_laws: symmetric}
