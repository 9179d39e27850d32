# No adjustment: every weight is 1
_target_: mtpbench.methods.NaiveWeights
