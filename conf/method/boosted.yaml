# Classification weights from gradient-boosted trees, cross-fitted
_target_: mtpbench.methods.ClassificationWeights
classifier:
  _target_: mtpbench.methods.learners.BoostedClassifier
  trees: 150
  depth: 1
  rate: 0.1
  leaf_weight: 10.0
folds: 5
_about_: {title: "Boosted trees", color: "#661100", marker: "d", order: 140}
