# TMLE with main-terms GLMs, as lmtp computes it
_target_: mtpbench.methods.TMLE
classifier:
  _target_: mtpbench.methods.learners.LogisticModel
outcome_model:
  _target_: mtpbench.methods.learners.OutcomeModel
  continuous:
    _target_: mtpbench.methods.learners.LinearModel
  binary:
    _target_: mtpbench.methods.learners.LogisticModel
folds: 1
trim: 0.999
_about_: {title: "TMLE, GLMs", color: "#555555", marker: "d", order: 170}
