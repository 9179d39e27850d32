# The benchmark: a league table of methods over twenty-one designs, fourteen of them from other papers
study:
  _target_: mtpbench.sims.studies.suite.Suite
  estimand: difference
  baseline: null
  augmented: []
  bootstrap: []
dgp: [diaz, hejazi, lee_schuler, wu, colangelo_lee, naimi_normal, hirano_imbens, lmtp_example,
      linear, smooth, binary, ordinal, cohort, many_weak,
      bands, diaz_binary, haldensify, vegetabile, vcnet, naimi_poisson, weng]
n: [400]
p: [10]
reps: 20
methods: [adaptive, regression, ebw_structured, ebw_penalized, tmle_glm, tmle_stack, efficient]
# As `analyze` runs them, since the designs' columns are in different units
ebw: {scaling: unit}
ebw_penalized: {scaling: unit}
ebw_kernel: {scaling: unit}
