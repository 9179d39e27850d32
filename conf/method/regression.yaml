# Least squares on main terms, with a robust standard error
_target_: mtpbench.methods.estimators.regression.Regression
_about_: {title: "Linear regression", color: "#AA4499", marker: "v", order: 20}
