# Clinics, sampling weights, missing outcomes and a missing covariate, all in one study
_target_: mtpbench.dgp.Equations
variables:
  habit: normal(0, 0.7)
  level: normal(0, 1)
  age: normal(0, 1)
  lab: normal(0, 1)
  rural: bernoulli(0.3)
  measured: bernoulli(expit(0.5 + age))
  dose: normal(0.5 * age + 0.5 * lab * measured + 0.4 * rural + habit, 1)
  y: normal(10 + age + sin(lab) + 0.5 * rural - (0.5 + 1.5 * rural) * dose + level, 1)
treatment: dose
outcome: y
policy: dose + 0.5
hidden: [habit, level, measured]
clusters: {count: 30, shared: [habit, level]}
sampling: 0.2 + 0.8 * rural
observed:
  lab: measured
  y: bernoulli(expit(1.5 - 1.5 * rural - 0.4 * dose))
