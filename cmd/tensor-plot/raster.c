#include "tensor-plot/raster.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>

#include "tensor-plot/layout.h"

/* The cells under a pixel, along one axis. */
typedef struct {
    size_t nearest, neighbour; /* on either side of its centre */
    double share;              /* of the neighbour, from 0 to 1/2 */
    size_t first, last;        /* those with their centres in the pixel, or else the nearest */
} footprint;

/* A whole number for each cell keeps the cells of an even grid equal. */
size_t pixels_for(const gsl_vector *positions)
{
    range span = span_of(positions);
    double closest = span.high - span.low;
    for (size_t i = 1; i < positions->size; i++)
        closest = fmin(closest, fabs(positions->data[i] - positions->data[i - 1]));
    double cells = round((span.high - span.low) / closest);
    return (size_t)fmin(cells * ceil(LEAST_PIXELS / cells), MOST_PIXELS);
}

static gsl_vector pixel_centres(const gsl_vector *positions, size_t pixels)
{
    range span = span_of(positions);
    gsl_vector centres = new_vector(pixels);
    for (size_t k = 0; k < pixels; k++)
        centres.data[k] = span.low + (span.high - span.low) * ((double)k + 0.5) / (double)pixels;
    return centres;
}

static footprint footprint_at(const gsl_vector *positions, double centre, double width)
{
    const double *x = positions->data;
    footprint f = {.first = SIZE_MAX};
    for (size_t i = 0; i < positions->size; i++) {
        f.nearest = fabs(x[i] - centre) < fabs(x[f.nearest] - centre) ? i : f.nearest;
        if (fabs(x[i] - centre) <= width / 2) {
            f.first = ml_min(f.first, i);
            f.last = i;
        }
    }
    if (f.first == SIZE_MAX)
        f.first = f.last = f.nearest;
    bool onwards = (centre > x[f.nearest]) == (x[positions->size - 1] > x[0]);
    f.neighbour = onwards ? ml_min(f.nearest + 1, positions->size - 1) : ml_max(f.nearest, 1) - 1;
    if (f.neighbour != f.nearest)
        f.share = (centre - x[f.nearest]) / (x[f.neighbour] - x[f.nearest]);
    return f;
}

static const footprint *footprints(const gsl_vector *positions, gsl_vector centres)
{
    range span = span_of(positions);
    footprint *all = cli_alloc(centres.size, sizeof *all);
    for (size_t k = 0; k < centres.size; k++)
        all[k] =
            footprint_at(positions, centres.data[k], (span.high - span.low) / (double)centres.size);
    return all;
}

static double largest_under(const gsl_matrix *z, footprint row, footprint column)
{
    double largest = NAN;
    for (size_t i = row.first; i <= row.last; i++)
        for (size_t j = column.first; j <= column.last; j++)
            if (isnan(largest) || fabs(ML_AT(z, i, j)) > fabs(largest))
                largest = ML_AT(z, i, j);
    return largest;
}

/* Bilinear, over those of the four cells that are there. */
static double interpolated(const gsl_matrix *z, footprint row, footprint column)
{
    double sum = 0, weights = 0;
    for (int corner = 0; corner < 4; corner++) {
        double value = ML_AT(z, corner & 1 ? row.neighbour : row.nearest,
                             corner & 2 ? column.neighbour : column.nearest);
        double weight = (corner & 1 ? row.share : 1 - row.share) *
                        (corner & 2 ? column.share : 1 - column.share);
        if (isfinite(value)) {
            sum += weight * value;
            weights += weight;
        }
    }
    return sum / weights;
}

static double pixel_value(const map *m, footprint row, footprint column)
{
    bool several = row.first < row.last || column.first < column.last;
    if (several || !m->continuous || !isfinite(ML_AT(&m->z, row.nearest, column.nearest)))
        return largest_under(&m->z, row, column);
    return interpolated(&m->z, row, column);
}

map rasterized(const map *m, size_t rows, size_t columns)
{
    map image = *m;
    image.x = pixel_centres(&m->x, columns);
    image.y = pixel_centres(&m->y, rows);
    image.z = ml_as_matrix(cli_alloc(rows * columns, sizeof(double)), rows, columns);
    const footprint *across = footprints(&m->x, image.x), *up = footprints(&m->y, image.y);
    for (size_t i = 0; i < rows; i++)
        for (size_t j = 0; j < columns; j++)
            ML_AT(&image.z, i, j) = pixel_value(m, up[i], across[j]);
    return image;
}

static double block_mean(gsl_matrix block)
{
    double sum = 0;
    size_t count = 0;
    for (size_t i = 0; i < block.size1; i++)
        for (size_t j = 0; j < block.size2; j++)
            if (isfinite(ML_AT(&block, i, j))) {
                sum += ML_AT(&block, i, j);
                count++;
            }
    return 2 * count > block.size1 * block.size2 ? sum / (double)count : NAN;
}

/* The first pixel of block k. */
static size_t block_start(gsl_vector pixels, size_t k, size_t blocks)
{
    return pixels.size * k / blocks;
}

map averaged(const map *image, size_t blocks)
{
    map means = {new_vector(blocks), new_vector(blocks),
                 ml_as_matrix(cli_alloc(blocks * blocks, sizeof(double)), blocks, blocks),
                 .colours = image->colours};
    for (size_t i = 0; i < blocks; i++) {
        size_t row = block_start(image->y, i, blocks),
               end_row = block_start(image->y, i + 1, blocks);
        means.y.data[i] = (image->y.data[row] + image->y.data[end_row - 1]) / 2;
        for (size_t j = 0; j < blocks; j++) {
            size_t column = block_start(image->x, j, blocks),
                   end = block_start(image->x, j + 1, blocks);
            means.x.data[j] = (image->x.data[column] + image->x.data[end - 1]) / 2;
            ML_AT(&means.z, i, j) =
                block_mean(ml_block(&image->z, row, column, end_row - row, end - column));
        }
    }
    return means;
}

static double second_difference(const double *middle)
{
    return middle[-1] - 2 * middle[0] + middle[1];
}

/* Differences in both directions at once leave little of a smooth surface, and 6 times the noise.
 * Those that are zero come from a region that was filled in. */
double roughness(const map *m)
{
    const gsl_matrix *z = &m->z;
    gsl_vector sizes = new_vector(z->size1 * z->size2);
    size_t count = 0;
    for (size_t i = 1; i + 1 < z->size1; i++)
        for (size_t j = 1; j + 1 < z->size2; j++) {
            double across[] = {second_difference(&ML_AT(z, i - 1, j)),
                               second_difference(&ML_AT(z, i, j)),
                               second_difference(&ML_AT(z, i + 1, j))};
            sizes.data[count] = fabs(second_difference(across + 1)) / 6;
            count += sizes.data[count] > 0;
        }
    return gsl_stats_median(sizes.data, 1, count);
}
