# Vegetabile and others (2021): a skewed treatment, 5 transformed covariates
_target_: mtpbench.dgp.published.Vegetabile
