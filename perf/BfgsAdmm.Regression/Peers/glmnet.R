# The other side of Glmnet.cs. Each request is "path" or "cv", a family and a threshold.
suppressPackageStartupMessages(library(glmnet))
setwd(commandArgs(trailingOnly = TRUE)[1])
doubles <- function(name) readBin(name, "double", file.size(name) / 8)
integers <- function(name) readBin(name, "integer", file.size(name) / 4)

shape <- integers("shape")
labels <- doubles("labels")
x <- if (file.size("starts") == 0) {
  matrix(doubles("values"), shape[1], shape[2], byrow = TRUE)
} else {
  sparseMatrix(j = integers("columns"), p = integers("starts"), x = doubles("values"), dims = shape, index1 = FALSE)
}

# So that no path ends early.
glmnet.control(fdev = 0, devmax = 1)
requests <- file("stdin", "r")
while (length(line <- readLines(requests, 1))) {
  words <- strsplit(line, " ")[[1]]
  l1 <- doubles("l1")
  y <- if (words[2] == "gaussian") labels else factor(labels)
  run <- function(fitter, ...) {
    fitter(x, y, family = words[2], lambda = l1, standardize = FALSE, thresh = as.numeric(words[3]), maxit = 1e7, ...)
  }

  invisible(gc())
  start <- Sys.time()
  fit <- switch(words[1],
    path = run(glmnet),
    cv = run(cv.glmnet, foldid = integers("folds") + 1, type.measure = "deviance")
  )
  seconds <- as.numeric(Sys.time() - start, units = "secs")
  stopifnot(length(fit$lambda) == length(l1))

  if (words[1] == "path") {
    # By class, then by step: the intercept and the coefficients.
    paths <- if (words[2] == "multinomial") coef(fit) else list(coef(fit))
    writeBin(unlist(lapply(paths, as.vector), use.names = FALSE), "fits")
  } else {
    # A deviance is twice our loss.
    writeBin(as.vector(fit$cvm) / 2, "losses")
  }

  cat(format(seconds, digits = 9), "\n")
  flush(stdout())
}
