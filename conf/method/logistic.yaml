# Classification weights from unpenalized logistic regression
_target_: mtpbench.methods.ClassificationWeights
classifier:
  _target_: mtpbench.methods.learners.LogisticModel
folds: 1
_about_: {title: "Logistic", color: "#E69F00", marker: "^", order: 100}
