# Freeze the answers of lme4 and plm for the tests. Run it in this folder: Rscript freeze.R
#
# grunfeld.csv is Grunfeld's investment data for 11 firms (public domain; Kleiber and Zeileis's
# reconstruction, exported from statsmodels). This script simulates panel.csv and writes
# answers.json.
suppressPackageStartupMessages({
  library(lme4)
  library(plm)
})

set.seed(1973)
panel <- expand.grid(time = 1:9, unit = 1:24)
n <- nrow(panel)
panel$x1 <- rnorm(n, 1)
panel$x2 <- rnorm(n)
mixing <- chol(matrix(c(1, 0.3, -0.2, 0.3, 0.6, 0.1, -0.2, 0.1, 0.5), 3))
draw <- function(rows) matrix(rnorm(3 * rows), rows) %*% mixing
X <- cbind(1, panel$x1, panel$x2)
mean <- drop(X %*% c(1, 2, -1))
shifts <- draw(24)[panel$unit, ] + 0.6 * draw(9)[panel$time, ]
panel$y <- mean + rowSums(X * shifts) + rnorm(n, sd = 0.7)
panel$own <- mean + rowSums(X * draw(n)) + rnorm(n, sd = 0.7)  # each row its own coefficients
panel <- panel[-sample(n, 30), ]
panel <- panel[!(panel$unit > 21 & panel$time > panel$unit - 20), ]  # three very short units
write.csv(round(panel, 4), "panel.csv", row.names = FALSE)

panel <- transform(read.csv("panel.csv"), row = seq_along(y))
long <- subset(panel, unit <= 21)
grunfeld <- read.csv("grunfeld.csv")

control <- lmerControl(
  optimizer = "bobyqa", optCtrl = list(rhoend = 1e-10, maxfun = 1e5), calc.derivs = FALSE,
  check.nobs.vs.nlev = "ignore", check.nobs.vs.nRE = "ignore", check.conv.singular = "ignore"
)
mixed <- function(formula, data) {
  lapply(c(ml = FALSE, reml = TRUE), function(reml) {
    fit <- lmer(formula, data, REML = reml, control = control)
    list(
      llf = as.numeric(logLik(fit)), params = unname(fixef(fit)),
      bse = unname(sqrt(diag(as.matrix(vcov(fit))))), sigma2 = sigma(fit)^2,
      dispersions = lapply(VarCorr(fit), function(D) unname(drop(D[, ]))),
      fitted = unname(fitted(fit))
    )
  })
}
lme4 <- list(
  swamy = mixed(y ~ x1 + x2 + (x1 + x2 | unit), panel),
  swamy_fixed = mixed(y ~ x1 + x2 + (x1 || unit), panel),
  one_way = mixed(y ~ x1 + x2 + (1 | unit), panel),
  two_way = mixed(y ~ x1 + x2 + (1 | unit) + (1 | time), panel),
  hsiao = mixed(y ~ x1 + x2 + (x1 + x2 || unit) + (x1 + x2 || time), panel),
  hsiao_full = mixed(y ~ x1 + x2 + (x1 + x2 | unit) + (x1 + x2 | time), panel),
  hildreth_houck = mixed(own ~ x1 + x2 + (0 + x1 | row) + (0 + x2 | row), panel),
  fisk = mixed(own ~ x1 + x2 + (0 + x1 + x2 | row), panel)
)

swamy <- function(formula, data, index) {
  fit <- pvcm(formula, data, index = index, model = "random")
  list(
    params = unname(coef(fit)), bse = unname(sqrt(diag(vcov(fit)))), dispersion = unname(fit$Delta),
    f = unname(pooltest(formula, pdata.frame(data, index), model = "pooling")$statistic)
  )
}
components <- list()
for (data in c("grunfeld", "panel")) {
  for (effect in c("individual", "time", "twoways")) {
    for (method in c("swar", "walhus", "amemiya")) {
      for (corrected in if (data == "grunfeld") c(TRUE, FALSE) else TRUE) {
        fit <- plm(
          if (data == "panel") y ~ x1 + x2 else invest ~ value + capital, get(data),
          index = if (data == "panel") c("unit", "time") else c("firm", "year"),
          model = "random", effect = effect, random.method = method,
          random.dfcor = if (corrected) 3 else NULL
        )
        components[[length(components) + 1]] <- list(
          data = data, effect = effect, method = method, corrected = corrected,
          params = unname(coef(fit)), bse = unname(sqrt(diag(vcov(fit)))),
          variances = unname(ercomp(fit)$sigma2)
        )
      }
    }
  }
}

answers <- list(
  version = 1,
  packages = sapply(c("lme4", "plm"), function(p) paste(p, packageVersion(p)), USE.NAMES = FALSE),
  lme4 = lme4,
  swamy = list(
    grunfeld = swamy(invest ~ value + capital, grunfeld, c("firm", "year")),
    panel = swamy(y ~ x1 + x2, long, c("unit", "time"))
  ),
  components = components
)
writeLines(jsonlite::toJSON(answers, auto_unbox = TRUE, digits = I(11)), "answers.json")
