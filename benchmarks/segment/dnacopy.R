# Rscript dnacopy.R INPUT OUTPUT ALPHA UNDO_SD
# INPUT has the columns track, contig, index and value. OUTPUT gets each track's segment starts, and CPU seconds.
suppressMessages(library(DNAcopy))
arguments <- commandArgs(trailingOnly = TRUE)
points <- read.delim(arguments[1])
undo <- as.numeric(arguments[4])
set.seed(1)
found <- lapply(split(points, points$track), function(track) {
  started <- proc.time()[["user.self"]]
  series <- smooth.CNA(suppressWarnings(CNA(track$value, track$contig, track$index, presorted = TRUE)))
  rows <- segment(series, alpha = as.numeric(arguments[3]), min.width = 3, verbose = 0,
                  undo.splits = if (undo > 0) "sdundo" else "none", undo.SD = undo)$segRows
  first <- rows$startRow[-1]
  first <- first[track$contig[first] == track$contig[first - 1]]
  cuts <- c(NA, (track$index[first - 1] + track$index[first] + 1) %/% 2)
  data.frame(track = track$track[1], cut = cuts, seconds = proc.time()[["user.self"]] - started)
})
write.table(do.call(rbind, found), arguments[2], sep = "\t", quote = FALSE, row.names = FALSE)
