# The example of R's DRDRtest: a U-shaped treatment and almost no effect, 4 covariates
_target_: mtpbench.dgp.published.Weng
