# Classification weights from a random forest, predicted in-sample
_target_: mtpbench.methods.ClassificationWeights
classifier:
  _target_: mtpbench.methods.learners.ForestClassifier
  trees: 200
  leaf_size: 20
  split_share: 0.5
folds: 1
_about_: {title: "Forest, in-sample", color: "#A6611A", marker: ">", order: 120}
