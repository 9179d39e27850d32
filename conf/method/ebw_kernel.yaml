# Balancing weights for the Gaussian kernel's discrepancy
_target_: mtpbench.methods.KernelWeights
penalty: 1.0e-4
bandwidth: median
scaling: none
solver: auto
