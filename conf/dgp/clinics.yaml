# 30 clinics, which differ in their doses, their outcomes and perhaps their slopes, but do not confound
_target_: mtpbench.dgp.Equations
settings: {slope_sd: 0.5}
variables:
  habit: normal(0, 0.7)
  level: normal(0, 1)
  slope: normal(-0.5, slope_sd)
  age: normal(0, 1)
  lab: normal(0, 1)
  rural: bernoulli(0.3)
  dose: normal(0.5 * age + 0.5 * lab + 0.4 * rural + habit, 1)
  y: normal(10 + age + sin(lab) + 0.5 * rural + (slope - 1.5 * rural) * dose + level, 1)
treatment: dose
outcome: y
policy: dose + 0.5
hidden: [habit, level, slope]
clusters: {count: 30, shared: [habit, level, slope]}
