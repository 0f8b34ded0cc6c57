# Rscript purecn.R FOLDER: PureCN, with post.optimize and otherwise its defaults, on the files that purecn.py wrote there.
suppressPackageStartupMessages(library(PureCN))
setwd(commandArgs(trailingOnly = TRUE)[1])
set.seed(1)
started <- proc.time()
corrected <- function(file) correctCoverageBias(file, "intervals.txt")
result <- runAbsoluteCN(
    normal.coverage.file = corrected("control.txt"), tumor.coverage.file = corrected("tumor.txt"),
    vcf.file = "tumor.vcf", interval.file = "intervals.txt", genome = "hg19", sampleid = "tumor", sex = "F",
    post.optimize = TRUE, plot.cnv = FALSE, verbose = FALSE
)
calls <- predictSomatic(result)
seconds <- sum((proc.time() - started)[c("user.self", "sys.self")])
write.csv(calls[, c("ID", "POSTERIOR.SOMATIC")], "calls.csv", row.names = FALSE)
best <- result$results[[1]]
write.csv(data.frame(purity = best$purity, ploidy = best$ploidy, seconds = seconds), "fit.csv", row.names = FALSE)
