# The estimation study on four cells, with one reading of the paper changed at a time
study:
  _target_: mtpbench.sims.studies.estimation.Estimation
  estimators: [weighted, augmented]
  intervals: [bootstrap, multiplier, influence]
  baseline: null
dgp: [sim1]
treatment: [continuous]
n: [100, 400]
p: [20, 80]
methods: [naive, ebw, ebw_penalized, ebw_kernel, logistic, forest, forest_crossfit, tmle]
limits:
  - {method: [forest, forest_crossfit, tmle], interval: bootstrap, reps: 0}
  - {method: [naive, ebw, ebw_penalized, ebw_kernel, logistic], interval: influence, reps: 0}
readings:
  baseline: {}
  unit_scaling: {scaling: unit}
  symmetric_covariates: {covariate_laws: symmetric}
  printed_bandwidth: {bandwidth: printed}
  no_intercept: {design: printed}
