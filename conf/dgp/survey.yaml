# A survey that favours rural units fivefold, or with on_outcome=1, those with a high outcome
_target_: mtpbench.dgp.Equations
settings: {on_outcome: 0}
variables:
  age: normal(0, 1)
  lab: normal(0, 1)
  rural: bernoulli(0.3)
  dose: normal(0.5 * age + 0.5 * lab + 0.4 * rural, 1)
  y: normal(10 + age + sin(lab) + 0.5 * rural - (0.5 + 1.5 * rural) * dose, 1)
treatment: dose
outcome: y
policy: dose + 0.5
sampling: 0.2 + 0.8 * where(on_outcome, expit(2 * (y - 10)), rural)
