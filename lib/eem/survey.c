#include "eem/survey.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>

#include "core/pass.h"
#include "core/simd.h"

/* A pass that sums squares over the samples. Map 0 is of the values, and the others of the
 * roughness at each scale. Each is a landscape of sums, and then one of counts. The sums of the
 * values themselves come last. */
typedef struct {
    const ml_eem_survey *survey;
    const double *landscapes, *factors;
    ml_partials sums;
} pass;

static double median_step(ml_work *work, const ml_eem_grid *grid)
{
    double *steps = ml_doubles(work, grid->rows);
    if (!steps || grid->rows < 2)
        return ML_LONGEST_STEP;
    for (size_t i = 0; i + 1 < grid->rows; i++)
        steps[i] = grid->emission[i + 1] - grid->emission[i];
    return gsl_stats_median(steps, 1, grid->rows - 1);
}

static void choose_scales(ml_eem_survey *survey)
{
    size_t stride = (size_t)fmin(ceil(ML_SHORTEST_STEP / survey->step), (double)survey->grid->rows);
    do {
        survey->roughness[survey->scales++].stride = stride;
        stride *= 2;
    } while (survey->scales < ML_MOST_STEPS && (double)stride * survey->step <= ML_LONGEST_STEP);
}

ML_VECTORIZED static double mean_size_of_scan(const double *x, size_t size)
{
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t c = 0; c < size; c++)
        sum += isnan(x[c]) ? 0 : fabs(x[c]);
    return sum / (double)size;
}

/* Scales each bright sample down to the median one, lest it hide the scatter of the others. Faint
 * samples are not scaled up, since their noise would do the same. */
static const double *sample_factors(ml_work *work, const double *landscapes, size_t samples,
                                    size_t size)
{
    double *factors = ml_doubles(work, samples), *sizes = ml_doubles(work, samples);
    if (ml_failed(work))
        return NULL;
    for (size_t s = 0; s < samples; s++)
        factors[s] = sizes[s] = mean_size_of_scan(landscapes + s * size, size);
    double median = gsl_stats_median(sizes, 1, samples);
    for (size_t s = 0; s < samples; s++)
        factors[s] = isnormal(fmax(factors[s], median)) ? 1 / fmax(factors[s], median) : 0;
    return factors;
}

/* Adds the squares of the combination of three rows, `apart` cells from each other. */
ML_VECTORIZED static void add_squared_combination(const double *row, size_t apart,
                                                  const double weights[3], size_t columns,
                                                  double *sums, double *counts)
{
    const double *before = row - apart, *after = row + apart;
    double a = weights[0], b = weights[1], c = weights[2];
#pragma omp simd
    for (size_t j = 0; j < columns; j++) {
        double x = a * before[j] + b * row[j] + c * after[j], square = x * x;
        sums[j] += square == square ? square : 0;
        counts[j] += square == square ? 1 : 0;
    }
}

ML_VECTORIZED static void add_scan_to_survey(const ml_eem_survey *survey, const double *x,
                                             double factor, double *sums)
{
    const double *nm = survey->grid->emission;
    size_t rows = survey->grid->rows, columns = survey->grid->columns, size = rows * columns;
    add_squared_combination(x, 0, (double[]){0, factor, 0}, size, sums, sums + size);
    for (size_t scale = 0; scale < survey->scales; scale++) {
        size_t k = survey->roughness[scale].stride;
        sums += 2 * size;
        for (size_t i = k; i + k < rows; i++) {
            double t = (nm[i] - nm[i - k]) / (nm[i + k] - nm[i - k]);
            double weights[] = {2 * factor * (1 - t), -2 * factor, 2 * factor * t};
            add_squared_combination(x + i * columns, k * columns, weights, columns,
                                    sums + i * columns, sums + size + i * columns);
        }
    }
    sums += 2 * size;
#pragma omp simd
    for (size_t c = 0; c < size; c++)
        sums[c] += x[c] == x[c] ? factor * x[c] : 0;
}

static void add_share(size_t part, void *shared)
{
    const pass *p = shared;
    size_t samples = p->survey->samples, size = p->survey->grid->rows * p->survey->grid->columns;
    size_t end = ml_share(samples, part + 1, p->sums.parts);
    for (size_t s = ml_share(samples, part, p->sums.parts); s < end; s++)
        add_scan_to_survey(p->survey, p->landscapes + s * size, p->factors[s],
                           ml_partial(&p->sums, part));
}

static double *root_means(double *sums, size_t size)
{
    for (size_t c = 0; c < size; c++)
        sums[c] = sums[size + c] > 0 ? sqrt(sums[c] / sums[size + c]) : NAN;
    return sums;
}

static bool is_clear_of_rayleigh(double emission, double excitation)
{
    return emission - excitation > ML_CLEAR_OF_RAYLEIGH &&
           fabs(emission - 2 * excitation) > ML_CLEAR_OF_RAYLEIGH;
}

static double bright_fluorescence(ml_work *work, const ml_eem_survey *survey)
{
    const ml_eem_grid *grid = survey->grid;
    double *values = ml_doubles(work, grid->rows * grid->columns);
    size_t count = 0;
    for (size_t i = 0; values && i < grid->rows; i++)
        for (size_t j = 0; j < grid->columns; j++)
            if (survey->magnitude[i * grid->columns + j] > 0 &&
                is_clear_of_rayleigh(grid->emission[i], grid->excitation[j]))
                values[count++] = survey->magnitude[i * grid->columns + j];
    size_t rank = (size_t)(ML_BRIGHT_QUANTILE * (double)count);
    return count > 0 ? gsl_stats_select(values, 1, count, rank) : 0;
}

/* A cell that is zero in every sample was set so, and the step down to it is not roughness. */
static void take_logarithms(const ml_eem_survey *survey, const ml_roughness *map)
{
    const ml_eem_grid *grid = survey->grid;
    size_t k = map->stride, apart = k * grid->columns;
    const double *magnitude = survey->magnitude;
    for (size_t i = k; i + k < grid->rows; i++) {
        double step = (grid->emission[i + k] - grid->emission[i - k]) / 2;
        double least =
            survey->bright * fmax(ML_NEGLIGIBLE_ROUGHNESS, pow(step / ML_SMOOTH_PEAK_NM, 2));
        for (size_t c = i * grid->columns; c < (i + 1) * grid->columns; c++) {
            bool measured =
                magnitude[c - apart] > 0 && magnitude[c] > 0 && magnitude[c + apart] > 0;
            double roughness = map->values[c] + least;
            map->values[c] = measured && roughness > 0 ? log(roughness) : NAN;
        }
    }
}

ml_eem_survey ml_survey_scans(ml_work *work, const ml_eem_grid *grid, const double *landscapes,
                              size_t samples, bool with_roughness)
{
    ml_eem_survey survey = {.grid = grid, .samples = samples, .step = median_step(work, grid)};
    if (with_roughness)
        choose_scales(&survey);
    size_t size = grid->rows * grid->columns, length = size * (2 * survey.scales + 3);
    size_t parts = ml_min(samples, ml_pass_parts(work, (double)samples * (double)length));
    pass p = {&survey, landscapes, sample_factors(work, landscapes, samples, size),
              ml_partials_new(work, parts, length)};
    if (!ml_failed(work))
        ml_in_parallel(parts, add_share, &p);
    double *sums = ml_reduce(work, &p.sums, ml_add, NULL);
    if (!sums)
        return survey;
    survey.magnitude = root_means(sums, size);
    survey.mean = sums + length - size;
    for (size_t c = 0; c < size; c++)
        survey.mean[c] /= sums[size + c];
    survey.bright = bright_fluorescence(work, &survey);
    for (size_t scale = 0; scale < survey.scales; scale++) {
        survey.roughness[scale].values = root_means(sums + 2 * size * (1 + scale), size);
        take_logarithms(&survey, &survey.roughness[scale]);
    }
    return survey;
}

bool ml_axes_look_swapped(const ml_eem_survey *survey)
{
    const ml_eem_grid *grid = survey->grid;
    double light[2] = {0}, cells[2] = {0}; /* below the line, and above it */
    for (size_t i = 0; i < grid->rows; i++)
        for (size_t j = 0; j < grid->columns; j++) {
            double offset = grid->emission[i] - grid->excitation[j];
            double magnitude = survey->magnitude[i * grid->columns + j];
            if (fabs(offset) > ML_CLEAR_OF_RAYLEIGH && !isnan(magnitude)) {
                light[offset > 0] += magnitude;
                cells[offset > 0]++;
            }
        }
    return light[0] > ML_SWAPPED_RATIO * light[1] &&
           light[0] * cells[1] >= ML_SWAPPED_RATIO * light[1] * cells[0];
}
