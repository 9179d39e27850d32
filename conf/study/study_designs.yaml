# Do intervals cover with clusters, sampling weights and missing values? The methods run as in `analyze`
study:
  _target_: mtpbench.sims.studies.estimation.Estimation
  estimators: [weighted]
  intervals: [influence]
  baseline: null
  estimand: difference
dgp: [clinics, confounding_clinics, survey, missing_outcomes, missing_covariates, clinic_survey]
slope_sd: [0, 0.5]
clinic_size: [4, 50]
on_outcome: [0, 1]
n: [500]
methods: [adaptive, ebw_structured]
tables:
  coverage:
    rows: [dgp, slope_sd, clinic_size, on_outcome]
    columns: method
    show: [bias, empirical_se, coverage]
