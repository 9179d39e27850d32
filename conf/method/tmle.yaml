# TMLE with super learners: the run's outcome model, and the lasso for the ratio
_target_: mtpbench.methods.TMLE
classifier:
  _target_: mtpbench.methods.learners.SuperLearnerClassifier
  members:
    lasso:
      _target_: mtpbench.methods.learners.LassoClassifier
outcome_model: null
folds: 1
trim: 0.999
_about_: {title: "TMLE", color: "#000000", marker: "*", order: 160}
