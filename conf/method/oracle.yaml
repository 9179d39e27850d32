# The true density ratio, where the process knows it
_target_: mtpbench.methods.OracleWeights
