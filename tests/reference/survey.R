# Writes survey_expected.json. Run it from this folder.
library(survey)
options(survey.lonely.psu = "adjust")
table <- read.csv("survey_data.csv")
table$thirds <- seq_len(nrow(table)) %% 3
table$lonely <- ifelse(table$stratum == 101, 1, table$psu)
table$older <- as.integer(table$age >= 50)

expected <- lapply(c(psu = "psu", thirds = "thirds", lonely = "lonely", rows = "1"), function(unit) {
  design <- svydesign(reformulate(unit), strata = ~stratum, weights = ~wt, data = table, nest = TRUE)
  mean <- svymean(~y, design)
  fit <- svyglm(y ~ dose + age + older, design)
  list(
    mean = coef(mean)[[1]], mean_se = SE(mean)[[1]], degrees_of_freedom = degf(design),
    older_se = SE(svymean(~y, subset(design, older == 1)))[[1]],
    slope = coef(fit)[["dose"]], slope_se = SE(fit)[["dose"]]
  )
})
jsonlite::write_json(expected, "survey_expected.json", auto_unbox = TRUE, digits = 12, pretty = TRUE)
cat(format(packageVersion("survey")), "\n")
