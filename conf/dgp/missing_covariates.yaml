# A lab value that is often missing, and that affects the dose only where it was measured
_target_: mtpbench.dgp.Equations
variables:
  age: normal(0, 1)
  lab: normal(0, 1)
  rural: bernoulli(0.3)
  measured: bernoulli(expit(0.5 + age))
  dose: normal(0.5 * age + 0.5 * lab * measured + 0.4 * rural, 1)
  y: normal(10 + age + sin(lab) + 0.5 * rural - (0.5 + 1.5 * rural) * dose, 1)
treatment: dose
outcome: y
policy: dose + 0.5
hidden: [measured]
observed:
  lab: measured
