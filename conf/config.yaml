# The keys of `mtpbench run`. A study's YAML, then --config FILE, then key=value replace them.
study: estimation

# The grid
dgp: [sim1, sim2]
design: [overlap]
treatment: [discrete, continuous]
n: [100, 200]
p: [10, 20]
methods: [ebw_penalized]
reps: 200
precision: {}
limits: []
readings: {}

# What the numbers depend on
seed: 1
truth_units: 1000000
outcome: lasso
outcome_folds: 1
resamples: 100
multiplier_draws: 2000
level: 0.95

# Your own tables and figures in the report, by name
tables: {}
figures: {}

# How the work is done
out: null
jobs: null
backend: local
shard: 1/1
time_limit: null
stop_on_failure: false
retry_failed: false
accept_changed_source: false
recompute: []
report: true
