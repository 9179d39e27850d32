# No adjustment: every weight is 1
_target_: mtpbench.methods.NaiveWeights
_about_: {title: "Unweighted", color: "#8C8C8C", marker: "X", order: 10}
