# Naimi and others (2014): a treatment with a heap at 0, 6 covariates
_target_: mtpbench.dgp.published.NaimiPoisson
