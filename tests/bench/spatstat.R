# spatstat's ppm or rho2hat on the benchmark's inputs. Usage: Rscript spatstat.R ppm|rho2hat SIDE
# It reads raw copies of the rasters, so the time to convert GeoTIFFs is not counted against it.
suppressMessages(library(spatstat))
arguments <- commandArgs(TRUE)
side <- as.integer(arguments[2])
image <- function(name) {
  values <- matrix(readBin(name, "double", side^2, size = 4), side, byrow = TRUE)
  im(values[side:1, ], xrange = 500000 + c(0, 10 * side), yrange = 5000000 - c(10 * side, 0))
}
z1 <- image("z1.raw")
z2 <- image("z2.raw")
xy <- read.csv("points.csv")
points <- ppp(xy$x, xy$y, z1$xrange, z1$yrange)
if (arguments[1] == "ppm") {
  cat(coef(ppm(pixelquad(points, as.mask(z1)), ~ polynom(z1, z2, 2))), "\n")
} else {
  print(range(rho2hat(points, z1, z2)))
}
