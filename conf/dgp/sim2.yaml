# The paper's second simulation: every covariate affects the outcome
_target_: mtpbench.dgp.Sim2
covariate_laws: unit
_about_: {title: simulation 2}
