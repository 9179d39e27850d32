# TMLE by R's lmtp package, with a GLM, MARS and a forest for both models (needs R)
_target_: mtpbench.methods.r.RMethod
file: mtpbench:lmtp.R
function: lmtp_estimate
packages: [lmtp, earth, ranger]
settings:
  learners: [SL.glm, SL.earth, SL.ranger]
  trees: 100
  folds: 5
  inner_folds: 3
_about_: {title: "lmtp (R)", color: "#997700", marker: "^", order: 200}
