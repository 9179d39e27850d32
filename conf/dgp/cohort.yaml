# A simulated cohort shaped like the ventilation case study: 97 covariates, binary outcome
_target_: mtpbench.dgp.cohort.SimulatedCohort
