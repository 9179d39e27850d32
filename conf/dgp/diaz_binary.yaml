# Diaz and van der Laan (2012): a count treatment and a binary outcome, 2 covariates
_target_: mtpbench.dgp.published.DiazBinary
