# Energy balancing weights, without a penalty
_target_: mtpbench.methods.EnergyWeights
cap: null
scaling: none
solver: auto
