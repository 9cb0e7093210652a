# glmnet's answers for GlmnetTests: a line for each case, with its held-out losses, their standard errors, and the
# intercept and coefficients of each step and class.
suppressPackageStartupMessages(library(glmnet))
arguments <- commandArgs(trailingOnly = TRUE)
d <- read.csv(arguments[1])
l1 <- as.numeric(strsplit(arguments[2], ",")[[1]])
x <- as.matrix(d[, c("a", "b", "c", "d")])
glmnet.control(fdev = 0, devmax = 1)
xlogx <- function(v) ifelse(v > 0, v * log(v), 0)

# A deviance is twice the loss beyond that of a perfect fit.
answer <- function(name, y, family, perfect = 0, weights = d$w, ...) {
  cv <- cv.glmnet(x, y, family = family, weights = weights, lambda = l1, foldid = d$fold, thresh = 1e-14, ...)
  paths <- if (family == "multinomial") coef(cv$glmnet.fit) else list(coef(cv$glmnet.fit))
  fits <- lapply(seq_along(l1), function(step) lapply(paths, function(path) path[, step]))
  losses <- cv$cvm / 2 + sum(weights * perfect) / sum(weights)
  cat(name, format(c(losses, cv$cvsd / 2, unlist(fits)), digits = 15), "\n")
}

answer("multinomial", factor(d$colour), "multinomial", standardize = FALSE)
answer("grouped", factor(d$colour), "multinomial", type.multinomial = "grouped")
answer("balanced", d$sick, "binomial", weights = d$w / ave(d$w, d$sick, FUN = sum))
answer("exposure", d$claims, "poisson", d$claims - xlogx(d$claims), offset = log(d$years) + d$shift)
answer("shares", cbind(1 - d$share, d$share), "binomial", -xlogx(d$share) - xlogx(1 - d$share), standardize = FALSE)
