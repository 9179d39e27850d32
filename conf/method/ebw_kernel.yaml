# Balancing weights for the Gaussian kernel's discrepancy
_target_: mtpbench.methods.KernelWeights
penalty: 1.0e-4
bandwidth: median
scaling: none
solver: auto
_about_: {title: "Energy, kernel", color: "#009E73", marker: "D", order: 50}
