# Normal covariates and linear models, with full overlap
_target_: mtpbench.dgp.Linear
shift: 0.5
