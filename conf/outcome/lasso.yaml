# The paper's outcome model: a super learner whose one member is the cross-validated lasso
_target_: mtpbench.methods.learners.OutcomeModel
_convert_: all
continuous:
  _target_: mtpbench.methods.learners.SuperLearnerRegressor
  folds: 10
  members:
    lasso: {_target_: mtpbench.methods.learners.LassoRegressor, folds: 10, penalties: 100}
binary:
  _target_: mtpbench.methods.learners.SuperLearnerClassifier
  folds: 10
  members:
    lasso: {_target_: mtpbench.methods.learners.LassoClassifier, folds: 10, penalties: 100}
