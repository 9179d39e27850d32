# The split test and the error, as the policy is scaled up
study:
  _target_: mtpbench.sims.studies.scale.ScaleStudy
  scales: "0:10:0.1"
  test: split_1
  test_level: 0.05
  permutations: 1000
  renormalize: true
  test_scaling: null
dgp: [sim1]
treatment: [continuous]
n: [200]
p: [10]
methods: [ebw_penalized]
reps: 4
