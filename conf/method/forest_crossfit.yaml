# Classification weights from a random forest, cross-fitted
_target_: mtpbench.methods.ClassificationWeights
classifier:
  _target_: mtpbench.methods.learners.ForestClassifier
  trees: 200
  leaf_size: 20
  split_share: 0.5
folds: 5
