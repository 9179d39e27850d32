# Clinics whose hidden level raises both the dose and the outcome
_target_: mtpbench.dgp.Equations
settings: {clinic_size: 50}
variables:
  level: normal(0, 1)
  age: normal(0, 1)
  dose: normal(0.5 * age + level, 1)
  y: normal(age + sin(age) - dose + 1.5 * level, 1)
treatment: dose
outcome: y
policy: dose + 0.5
hidden: [level]
clusters: {size: clinic_size, shared: [level]}
