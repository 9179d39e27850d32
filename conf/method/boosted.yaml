# Classification weights from gradient-boosted trees, cross-fitted
_target_: mtpbench.methods.ClassificationWeights
classifier:
  _target_: mtpbench.methods.learners.BoostedClassifier
folds: 5
