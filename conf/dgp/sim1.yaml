# The paper's first simulation: covariates past the tenth hardly affect the outcome
_target_: mtpbench.dgp.Sim1
covariate_laws: unit
_about_: {title: simulation 1}
