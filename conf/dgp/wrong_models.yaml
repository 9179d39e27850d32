# Linear models of the treatment and of the outcome are right, until a setting of 1 adds what one lacks
_target_: mtpbench.dgp.Equations
settings: {treatment_model_wrong: 1, outcome_model_wrong: 1}
variables:
  x: uniform(-2, 2)
  dose: normal(0.5 * x + treatment_model_wrong * 2 * (x > 1), 1)
  y: normal(dose + 2 * x + outcome_model_wrong * (2 * (x > 1) + dose^2 / 4), 1)
treatment: dose
outcome: y
policy: dose + 1
