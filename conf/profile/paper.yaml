# The paper's exact protocol: 1,000 replications, and every bootstrap refitted
shared:
  n: [100, 200, 400, 800]
  p: [10, 20, 40, 80]
  reps: 1000
parts:
  estimation:
    methods: [naive, ebw, ebw_penalized, ebw_kernel, poisson, logistic, forest, forest_crossfit, tmle]
  balance_test: {reps: 2000}
  balance_overlap: {reps: 2000}
  balance_linear: {n: [200], p: [5, 40]}
  scale: {n: [200], p: [10], reps: 100}
  ranking: {}
  readings: {n: [100, 400], p: [20, 80], reps: 200}
  case_study: {rows: 5011}
