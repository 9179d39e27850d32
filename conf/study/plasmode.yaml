# Which method to trust on a table of your own, and how many rows it needs; see `mtpbench plasmode`
study:
  _target_: mtpbench.sims.studies.plasmode.Plasmode
  estimand: difference
  estimators: [weighted]
  intervals: [influence]
  baseline: null
dgp: [{table: {_target_: mtpbench.sims.studies.plasmode.FittedProcess}}]
generator: [linear, smooth, trees]
effect: [1]
reps: 100
truth_units: 200000
methods: [adaptive, ebw_structured, regression, tmle_glm]
# As `analyze` runs them, since a table's columns are in different units
ebw: {scaling: unit}
ebw_penalized: {scaling: unit}
ebw_kernel: {scaling: unit}
