# Classification weights from unpenalized logistic regression
_target_: mtpbench.methods.ClassificationWeights
classifier:
  _target_: mtpbench.methods.learners.LogisticModel
folds: 1
