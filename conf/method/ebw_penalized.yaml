# Energy balancing weights, with a penalty on their squares
_target_: mtpbench.methods.EnergyWeights
penalty: 1.0
penalty_test: split
cap: null
scaling: none
solver: auto
_about_: {title: "Energy, penalized", color: "#0072B2", marker: "o", order: 40}
