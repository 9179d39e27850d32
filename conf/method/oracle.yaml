# The true density ratio, where the process knows it
_target_: mtpbench.methods.OracleWeights
_about_: {title: "True ratio", color: "#117733", marker: "H", order: 150}
