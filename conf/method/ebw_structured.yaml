# Energy weights that stress the treatment and low moments, whatever the units
_target_: mtpbench.methods.StructuredWeights
penalty: 1.0
penalty_test: split
solver: auto
_about_: {title: "Energy, structured", color: "#332288", marker: "p", order: 60}
