# Curves and interactions, with full overlap
_target_: mtpbench.dgp.Smooth
shift: 0.5
