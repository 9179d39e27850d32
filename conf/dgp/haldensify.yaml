# The tests of R's haldensify: a count treatment and a binary outcome, 3 covariates
_target_: mtpbench.dgp.published.Haldensify
