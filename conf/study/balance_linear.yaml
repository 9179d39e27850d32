# The balance tests under a real shift: level with the true ratio, power against equal weights
study:
  _target_: mtpbench.sims.studies.balance_test.BalanceTestStudy
  hypotheses: [shift]
  alternatives: [0.1, 0.2, 0.3, 0.5, 1, 2]
  tests: [split_1, paired]
  test_level: 0.05
  permutations: 1000
  renormalize: true
  test_scaling: null
dgp: [linear]
n: [200]
p: [5, 40]
methods: [oracle, naive, ebw_penalized]
