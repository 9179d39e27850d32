# The true outcome model with the true density ratio: the limit for methods that assume nothing
_target_: mtpbench.methods.estimators.efficient.EfficientEstimator
_about_: {title: "Efficient (true models)", color: "#117733", marker: "X", order: 155, unranked: true}
