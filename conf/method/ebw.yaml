# Energy balancing weights, without a penalty
_target_: mtpbench.methods.EnergyWeights
cap: null
scaling: none
solver: auto
_about_: {title: "Energy", color: "#56B4E9", marker: "s", order: 30}
