# The balance-test study under the design that fits the paper's coverage, not its power
study:
  _target_: mtpbench.sims.studies.balance_test.BalanceTestStudy
  hypotheses: [no_shift, shift]
  alternatives: [-10]
  tests: [split_1, split_2, paired]
  test_level: 0.05
  permutations: 1000
  renormalize: false
  test_scaling: null
dgp: [sim1]
design: [overlap]
treatment: [continuous]
methods: [ebw_penalized]
