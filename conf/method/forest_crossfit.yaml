# Classification weights from a random forest, cross-fitted
_target_: mtpbench.methods.ClassificationWeights
classifier:
  _target_: mtpbench.methods.learners.ForestClassifier
  trees: 200
  leaf_size: 20
  split_share: 0.5
folds: 5
_about_: {title: "Forest, cross-fitted", color: "#882255", marker: "<", order: 130}
