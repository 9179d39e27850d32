# Classification weights from a random forest, predicted in-sample
_target_: mtpbench.methods.ClassificationWeights
classifier:
  _target_: mtpbench.methods.learners.ForestClassifier
folds: 1
