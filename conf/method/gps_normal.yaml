# The density ratio of a normal linear model of the treatment
_target_: mtpbench.methods.NormalWeights
_about_: {title: "Normal density", color: "#999933", marker: "h", order: 90}
