# The density ratio of a log-linear Poisson model; counts only
_target_: mtpbench.methods.PoissonWeights
