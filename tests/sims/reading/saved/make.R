# Writes the R files of this folder: Rscript make.R
haven <- function(values, ...) structure(values, ..., class = c("haven_labelled", "vctrs_vctr", "double"))
bits <- function(bytes) readBin(as.raw(bytes), "double", length(bytes) / 8, endian = "big")

types <- data.frame(
  count = c(3L, NA, 5L, 7L),
  falling = 4:1,
  flag = c(TRUE, NA, FALSE, TRUE),
  town = c("Z\u00fcrich", iconv("Gen\u00e8ve", "UTF-8", "latin1"), NA, "Bern"),
  arm = factor(c("20", "5", NA, "20"), levels = c("5", "20")),
  day = as.Date("2024-01-30") + c(0:2, NA),
  text = as.character(c(1L, NA, 3L, 4L))
)
types$scaled <- scale(c(1, 1, 3, 3), scale = FALSE)
types$both <- cbind(a = 1:4, b = 5:8)
types$long <- structure(bits(c(0:7 * 0, rep(0, 7), 9, 128, rep(0, 7), 0, 32, rep(0, 5), 1)), class = "integer64")
types$event <- haven(c(0, 1, 9, NA), labels = c(Yes = 0, No = 1, Refused = 9), na_values = 9)
types$age <- haven(c(40, 997, 999, 50), na_range = c(990, Inf))
types$nested <- list(1, 1:2, "a", NULL)
types$seen <- as.POSIXlt(types$day)
class(types) <- c("tbl_df", "tbl", "data.frame")
saveRDS(types, "types.rds", compress = "xz")

small <- data.frame(dose = c(1.5, 2.5, 4), y = c(2, 3, 7))
saveRDS(small, "text.rds", ascii = TRUE, compress = FALSE, version = 2)
saveRDS(as.matrix(small), "matrix.rds", compress = "bzip2")
saveRDS(data.frame(a = 1:2e9), "endless.rds")
fit <- lm(y ~ dose, data = small)
saveRDS(fit[c("coefficients", "call")], "no_table.rds")
save(fit, small, file = "workspace.RData", compress = "xz")
results <- list(pilot = small[1:2, ])
save(small, results, file = "two.RData")

crowded <- list2env(setNames(as.list(1:1200), paste0("v", 1:1200)))
crowded$bytes <- as.raw(1:5)
crowded$fit <- glm(y ~ dose, poisson, small)
crowded$spaces <- list(as.environment("package:stats"), .BaseNamespaceEnv)
delayedAssign("unused", 1 + 2, assign.env = crowded$promises <- new.env())
crowded$small <- small
suppressWarnings(save(list = ls(crowded), envir = crowded, file = "crowded.RData", compress = "xz"))
