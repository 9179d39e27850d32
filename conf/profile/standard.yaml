# The whole grid under both designs, with fewer replications and fewer bootstraps
shared:
  n: [100, 200, 400, 800]
  p: [10, 20, 40, 80]
parts:
  estimation:
    design: [overlap, printed]
    reps: 200
    intervals: [bootstrap, multiplier, influence]
    methods:
      [naive, ebw, ebw_penalized, ebw_kernel, ebw_structured, poisson, logistic, forest, forest_crossfit, tmle]
    limits:
      - {design: printed, reps: 100}
      - {method: [forest, forest_crossfit, tmle], interval: bootstrap, reps: 0}
      - {method: [naive, ebw, ebw_penalized, ebw_kernel, ebw_structured, poisson, logistic], interval: influence, reps: 0}
  balance_test: {reps: 2000}
  balance_overlap: {reps: 200}
  balance_linear: {n: [200], p: [5, 40], reps: 1000}
  scale: {design: [overlap, printed], n: [200], p: [10], reps: 100}
  ranking: {design: [overlap, printed], reps: 100}
  readings: {n: [100, 400], p: [20, 80], reps: 50}
  case_study: {rows: 5011}
