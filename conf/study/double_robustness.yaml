# Double robustness: the augmented estimator is biased only if both of its models are wrong
study:
  _target_: mtpbench.sims.studies.estimation.Estimation
  estimators: [weighted, augmented]
  intervals: [influence]
  baseline: null
  estimand: difference
dgp: [wrong_models]
treatment_model_wrong: [0, 1]
outcome_model_wrong: [0, 1]
n: [1000]
methods: [regression, gps_normal]
outcome:
  _target_: mtpbench.methods.learners.OutcomeModel
  continuous: {_target_: mtpbench.methods.learners.LinearModel}
  binary: {_target_: mtpbench.methods.learners.LogisticModel}
tables:
  two_by_two:
    where: {estimator: augmented}
    rows: outcome_model_wrong
    columns: treatment_model_wrong
    show: bias
  every_estimator:
    rows: [outcome_model_wrong, treatment_model_wrong]
    columns: [method, estimator]
    show: bias
