# Time kohonen's batch map. Arguments: a file of doubles by column, its rows, and the epochs.
suppressMessages(library(kohonen))
arguments <- commandArgs(trailingOnly = TRUE)
points <- matrix(readBin(arguments[1], "double", file.size(arguments[1]) / 8), as.integer(arguments[2]))
set.seed(0)
seconds <- system.time(
  map <- som(points, somgrid(8, 6), rlen = as.integer(arguments[3]), mode = "batch")
)[["elapsed"]]
cat(seconds, mean(sqrt(rowSums((points - getCodes(map)[map$unit.classif, ])^2))))
