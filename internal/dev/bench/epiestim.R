# Prints EpiEstim's mean absolute error in Rt and the coverage and score of its 90% interval with the
# usual window of 7 days, and then its least error over the windows, with that window.
# Arguments: the true Rt, the generation time, the mean delay, the first and last days
# scored, and the files of reports.
Sys.setenv(TZ = "UTC")
suppressMessages(library(EpiEstim))
args <- commandArgs(TRUE)
truth <- read.csv(args[1])[[1]]
w <- read.csv(args[2])[[1]]
w <- c(0, w[1] + w[2], w[-(1:2)])
days <- as.integer(args[4]):as.integer(args[5])
score <- function(window) rowMeans(sapply(args[-(1:5)], function(file) {
  y <- read.csv(file)[[2]]
  starts <- 2:(length(y) - window + 1)
  config <- make_config(list(si_distr = w / sum(w), t_start = starts, t_end = starts + window - 1))
  r <- suppressWarnings(estimate_R(y, method = "non_parametric_si", config = config))$R
  # Each estimate goes to its window's middle, less the mean delay (Gostic et al. 2020).
  at <- function(values) approx((r$t_start + r$t_end) / 2 - as.numeric(args[3]), values, days, rule = 2)$y
  lower <- at(r$`Quantile.0.05(R)`)
  upper <- at(r$`Quantile.0.95(R)`)
  miss <- pmax(0, lower - truth[days], truth[days] - upper)
  c(mean(abs(at(r$`Mean(R)`) - truth[days])), 100 * mean(miss == 0), mean(upper - lower + 20 * miss))
}))
windows <- c(7, 3, 4, 5, 6, 8, 9, 10, 12, 14, 16, 18, 21)
scores <- sapply(windows, score)
cat(scores[, 1], min(scores[1, ]), windows[which.min(scores[1, ])], "\n")
