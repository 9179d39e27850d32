# The paper's TMLE with both of its models cross-fitted, in ten folds as lmtp has by default
_target_: mtpbench.methods.TMLE
classifier:
  _target_: mtpbench.methods.learners.SuperLearnerClassifier
  members:
    lasso:
      _target_: mtpbench.methods.learners.LassoClassifier
outcome_model: null
folds: 10
trim: 0.999
_about_: {title: "TMLE, cross-fitted", color: "#777711", marker: "P", order: 180}
