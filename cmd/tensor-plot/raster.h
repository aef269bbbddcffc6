/* A map as evenly spaced pixels, which is the only kind of image that gnuplot draws. */
#ifndef TENSOR_PLOT_RASTER_H
#define TENSOR_PLOT_RASTER_H

#include "tensor-plot/picture.h"

/* How many pixels show the cells at these positions well. */
size_t pixels_for(const gsl_vector *positions);

/* The same map on an even, rising grid of this size. A pixel is blank if its cell is missing. One
 * that covers several cells shows the largest in magnitude, so that no spike is lost. */
map rasterized(const map *m, size_t rows, size_t columns);

/* The means of so many blocks along each side of an image. A block is blank if half of it is. */
map averaged(const map *image, size_t blocks);

/* The median magnitude of the noise in the cells. */
double roughness(const map *m);

#endif
