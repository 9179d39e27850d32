# The density ratio of a normal linear model of the treatment
_target_: mtpbench.methods.NormalWeights
