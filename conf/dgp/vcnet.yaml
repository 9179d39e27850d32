# Nie and others (2021): a treatment between 0 and 1, 6 covariates
_target_: mtpbench.dgp.published.Vcnet
