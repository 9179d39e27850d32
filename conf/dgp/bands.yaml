# Confounding that moves in steps, as when doses follow a guideline: 5 covariates
_target_: mtpbench.dgp.bands.Bands
