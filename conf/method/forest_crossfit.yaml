# Classification weights from a random forest, cross-fitted
_target_: mtpbench.methods.ClassificationWeights
classifier:
  _target_: mtpbench.methods.learners.ForestClassifier
folds: 5
