# Prints backprojNP's least mean error over its smoothing k, that k, and its
# seconds a fit. Arguments: the outbreak folder, a set, and the days scored.
suppressMessages(library(surveillance))
args <- commandArgs(TRUE)
days <- seq_len(as.integer(args[3]))
delay <- read.csv(file.path(args[1], "delay.csv"))[[2]]
truth <- read.csv(file.path(args[1], "truth.csv"))[[2]]
series <- lapply(list.files(file.path(args[1], args[2]), full.names = TRUE), function(f) read.csv(f)[[2]])
# It needs a series that is longer than the delay and begins before any infection.
lead <- 20
ks <- c(0, 2, 4, 6, 8, 10, 12, 16)
seconds <- system.time(errors <- sapply(ks, function(k) mean(sapply(series, function(y) {
  control <- list(k = k, eps = rep(0.005, 2), iter.max = rep(250, 2), eq3a.method = "C", verbose = FALSE)
  fit <- suppressWarnings(backprojNP(sts(c(rep(0, lead), y)), incu.pmf = delay, control = control))
  sum((upperbound(fit)[lead + days] - truth[days])^2) / sum(truth)^2
}))))[["elapsed"]]
cat(1e4 * min(errors, na.rm = TRUE), ks[which.min(errors)], seconds / length(ks) / length(series), "\n")
