# The density ratio of a log-linear Poisson model; counts only
_target_: mtpbench.methods.PoissonWeights
_about_: {title: "Poisson", color: "#CC79A7", marker: "P", order: 80}
