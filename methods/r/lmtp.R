if (utils::packageVersion("lmtp") < "1.5.0") {
  stop("the lmtp method needs lmtp 1.5 or later, and this R has ", utils::packageVersion("lmtp"),
       '. Run install.packages("lmtp").')
}

# TMLE by the lmtp package. `learners` are SuperLearner's, and serve both of its models.
lmtp_estimate <- function(data, covariates, groups, learners = "SL.glm", trees = 500,
                          folds = 10, inner_folds = 10) {
  # SuperLearner looks a learner up by its name, and takes no settings for it.
  assign("sized_ranger", function(...) SuperLearner::SL.ranger(..., num.trees = trees), globalenv())
  learners[learners == "SL.ranger"] <- "sized_ranger"
  # With no limit on their size, future does not weigh the objects of each fold.
  options(future.globals.maxSize = Inf)

  # lmtp 1.5.3 keeps a unit's copies together in its inner folds, but not in its outer ones.
  observed <- cbind(data[c("treatment", "outcome", covariates)], unit = groups)
  shifted <- observed
  shifted$treatment <- data$shifted
  fit <- lmtp::lmtp_tmle(
    observed,
    trt = "treatment",
    outcome = "outcome",
    baseline = if (length(covariates) > 0) covariates,
    id = "unit",
    shifted = shifted,
    mtp = TRUE,
    outcome_type = if (all(data$outcome %in% 0:1)) "binomial" else "continuous",
    learners_outcome = learners,
    learners_trt = learners,
    folds = folds,
    control = lmtp::lmtp_control(
      .learners_outcome_folds = inner_folds,
      .learners_trt_folds = inner_folds
    )
  )
  list(estimate = S7::prop(fit$estimate, "x"), influence = S7::prop(fit$estimate, "eif"))
}
