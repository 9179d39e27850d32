# A super learner of the mean, a GLM, the lasso, a spline lasso, a forest and boosted trees
_target_: mtpbench.methods.learners.OutcomeModel
_convert_: all
continuous:
  _target_: mtpbench.methods.learners.SuperLearnerRegressor
  folds: 10
  members:
    mean: {_target_: sklearn.dummy.DummyRegressor}
    glm: {_target_: mtpbench.methods.learners.LinearModel}
    lasso: {_target_: mtpbench.methods.learners.LassoRegressor}
    spline_lasso: {_target_: mtpbench.methods.learners.SplineLassoRegressor}
    forest: {_target_: mtpbench.methods.learners.ForestRegressor, leaf_size: 5}
    boosted: {_target_: mtpbench.methods.learners.BoostedRegressor, depth: 3, rate: 0.05, leaf_weight: 5}
binary:
  _target_: mtpbench.methods.learners.SuperLearnerClassifier
  folds: 10
  members:
    mean: {_target_: sklearn.dummy.DummyClassifier}
    glm: {_target_: mtpbench.methods.learners.LogisticModel}
    lasso: {_target_: mtpbench.methods.learners.LassoClassifier}
    spline_lasso: {_target_: mtpbench.methods.learners.SplineLassoClassifier}
    forest: {_target_: mtpbench.methods.learners.ForestClassifier, leaf_size: 5}
    boosted: {_target_: mtpbench.methods.learners.BoostedClassifier, depth: 3, rate: 0.05, leaf_weight: 5}
