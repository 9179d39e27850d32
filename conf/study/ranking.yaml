# Whether the energy distance ranks rival weightings as their errors do
study:
  _target_: mtpbench.sims.studies.ranking.RankingStudy
  distance_scaling: none
  in_turn: [forest, forest_crossfit]
dgp: [sim1]
treatment: [discrete]
methods: [naive, logistic, poisson, forest, forest_crossfit]
