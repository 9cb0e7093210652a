# glmnet's answers for GlmnetTests: a line for each case, with its held-out losses, their standard errors, and the
# intercept and coefficients of each step and class; and a line with the step, from 0, that its 1se rule picks on a
# finer grid.
suppressPackageStartupMessages(library(glmnet))
arguments <- commandArgs(trailingOnly = TRUE)
d <- read.csv(arguments[1])
l1 <- as.numeric(strsplit(arguments[2], ",")[[1]])
fine <- as.numeric(strsplit(arguments[3], ",")[[1]])
x <- as.matrix(d[, c("a", "b", "c", "d")])
glmnet.control(fdev = 0, devmax = 1)
xlogx <- function(v) ifelse(v > 0, v * log(v), 0)

# A deviance is twice the loss beyond that of a perfect fit.
answer <- function(name, y, family, perfect = 0, weights = d$w, ...) {
  options <- list(x, y, family = family, weights = weights, foldid = d$fold, thresh = 1e-14, ...)
  along <- function(grid) do.call(cv.glmnet, c(options, list(lambda = grid)))
  cat(paste0(name, "-1se"), along(fine)$index["1se", 1] - 1, "\n")
  cv <- along(l1)
  paths <- if (family == "multinomial") coef(cv$glmnet.fit) else list(coef(cv$glmnet.fit))
  fits <- lapply(seq_along(l1), function(step) lapply(paths, function(path) path[, step]))
  losses <- cv$cvm / 2 + sum(weights * perfect) / sum(weights)
  cat(name, format(c(losses, cv$cvsd / 2, unlist(fits)), digits = 15), "\n")
}

answer("multinomial", factor(d$colour), "multinomial", standardize = FALSE)
answer("grouped", factor(d$colour), "multinomial", type.multinomial = "grouped")
answer("balanced", d$sick, "binomial", weights = d$w / ave(d$w, d$sick, FUN = sum))
answer("exposure", d$claims, "poisson", d$claims - xlogx(d$claims), offset = log(d$years) + d$shift)
entropy <- -xlogx(d$share) - xlogx(1 - d$share)
answer("shares", cbind(1 - d$share, d$share), "binomial", entropy, standardize = FALSE)
answer("shifted-shares", cbind(1 - d$share, d$share), "binomial", entropy, offset = d$shift)
answer("logistic", d$sick, "binomial", offset = d$shift)
answer("squared", d$claims, "gaussian", offset = d$shift)

# For each alpha in turn: the measure and its standard error at each step, and the step that the 1se rule picks.
mixes <- function(name, y, family, measure, scale = 1) {
  along <- function(alpha) {
    cv <- cv.glmnet(x, y, family = family, weights = d$w, foldid = d$fold, thresh = 1e-14, alpha = alpha,
                    lambda = fine, type.measure = measure)
    c(scale * cv$cvm, scale * cv$cvsd, cv$index["1se", 1] - 1)
  }
  cat(name, format(unlist(lapply(c(0, 0.3), along)), digits = 15), "\n")
}

mixes("mixed-loss", d$sick, "binomial", "deviance", 0.5)
mixes("mixed-error", d$sick, "binomial", "class")
mixes("mixed-auc", d$sick, "binomial", "auc")
mixes("mixed-classes", factor(d$colour), "multinomial", "class")
