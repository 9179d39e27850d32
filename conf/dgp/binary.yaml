# A binary outcome and nonlinear models, with full overlap
_target_: mtpbench.dgp.Binary
shift: 0.5
