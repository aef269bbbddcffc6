/* The check, before a fit is believed, that the scans are not mostly scatter. */
#include <gsl/gsl_statistics_double.h>
#include <math.h>

#include "eem/scans.h"
#include "eem/tuning.h"

/* The observed cells of one emission spectrum. */
typedef struct {
    size_t count;
    double *wavelengths, *sizes, *weights;
} spectrum;

/* Along one line. */
typedef struct {
    size_t spectra, ridges; /* that cross it, and that have a ridge there */
    double sharp, whole;    /* sums of squares: beyond what fluorescence could do, and in all */
} line_tally;

typedef struct {
    line_tally lines[ML_SCATTER_LINES];
    double total; /* sum of squares */
    double unit;  /* of the intensities in the sums, against overflow */
} tally;

/* Whether these could be emissions and excitations: no two alike, and all within reach. */
static bool has_wavelengths(const double *values, size_t count)
{
    bool distinct = ml_are_wavelengths(values, count);
    for (size_t i = 1; distinct && i < count; i++)
        for (size_t k = 0; k < i; k++)
            distinct &= values[k] != values[i];
    return distinct;
}

/* Covariances between wavelengths have a diagonal ridge too, but are symmetric. */
static bool is_symmetric(const ml_eem_grid *grid, const double *x)
{
    bool symmetric = grid->rows == grid->columns;
    for (size_t i = 0; symmetric && i < grid->rows; i++) {
        symmetric = grid->emission[i] == grid->excitation[i];
        for (size_t j = 0; j < i; j++) {
            double a = x[ml_source_cell(grid, i, j)], b = x[ml_source_cell(grid, j, i)];
            symmetric &= !(fabs(a - b) > 1e-6 * (fabs(a) + fabs(b)));
        }
    }
    return symmetric;
}

/* The largest size in a short stretch before cell `first`, and in one from cell `end`. */
static double largest_beside(const spectrum *s, size_t first, size_t end)
{
    const double *nm = s->wavelengths;
    double largest = 0;
    for (size_t i = first; i > 0 && nm[first - 1] - nm[i - 1] <= ML_FOOT_NM; i--)
        largest = fmax(largest, s->sizes[i - 1]);
    for (size_t i = end; i < s->count && nm[i] - nm[end] <= ML_FOOT_NM; i++)
        largest = fmax(largest, s->sizes[i]);
    return largest;
}

/* Adds what stands, near the line, above the nearest cells on both sides. Heights count
 * from the baseline. Where a scan starts at the first Rayleigh line, there is darkness before it.
 */
static void add_crossing(line_tally *t, const spectrum *s, double baseline, ml_scatter_line line,
                         double excitation)
{
    double centre = ml_scatter_emission(line, excitation);
    size_t first = ml_nearest(s->wavelengths, s->count, centre - ML_RIDGE_NM);
    first += s->wavelengths[first] <= centre - ML_RIDGE_NM;
    size_t end = first;
    while (end < s->count && s->wavelengths[end] < centre + ML_RIDGE_NM)
        end++;
    if (end == first || end == s->count || (first == 0 && line != ML_RAYLEIGH_1))
        return;
    double beside = largest_beside(s, first, end);
    double limit = baseline + ML_RIDGE_CONTRAST * (beside - baseline);
    t->spectra++;
    if (gsl_stats_max(s->sizes + first, 1, end - first) <= limit)
        return;
    t->ridges++;
    for (size_t i = first; i < end; i++) {
        t->sharp += pow(s->weights[i] * fmax(s->sizes[i] - limit, 0), 2);
        t->whole += pow(s->weights[i] * fmax(s->sizes[i] - beside, 0), 2);
    }
}

/* A narrow peak of fluorescence makes a ridge in a few spectra, and only scatter in most. Such
 * peaks often lie on the Raman line. */
static double squares_of_scatter(const tally *t)
{
    double squares = 0;
    for (ml_scatter_line line = 0; line < ML_SCATTER_LINES; line++)
        if (2 * t->lines[line].ridges > t->lines[line].spectra)
            squares += t->lines[line].whole;
        else if (line != ML_RAMAN_1)
            squares += t->lines[line].sharp;
    return squares;
}

static void add_spectrum(tally *t, const spectrum *s, double excitation)
{
    if (s->count == 0)
        return;
    double baseline = gsl_stats_min(s->sizes, 1, s->count);
    for (size_t i = 0; i < s->count; i++)
        t->total += pow(s->weights[i] * s->sizes[i], 2);
    for (ml_scatter_line line = 0; line < ML_SCATTER_LINES; line++)
        add_crossing(&t->lines[line], s, baseline, line, excitation);
}

/* With `turned`, the emissions run along the columns of the grid. */
static void add_sample(tally *t, const ml_eem_scans *scans, const ml_eem_grid *grid, size_t sample,
                       bool turned, spectrum *s)
{
    const double *x = scans->intensities.data + sample * grid->rows * grid->columns;
    for (size_t fixed = 0; fixed < (turned ? grid->rows : grid->columns); fixed++) {
        s->count = 0;
        for (size_t k = 0; k < (turned ? grid->columns : grid->rows); k++) {
            size_t i = turned ? fixed : k, j = turned ? k : fixed;
            double size = fabs(x[ml_source_cell(grid, i, j)]);
            double w = ml_eem_weight(scans, sample, grid->row_source[i], grid->column_source[j]);
            if (isnan(size) || !(w > 0))
                continue;
            s->wavelengths[s->count] = turned ? grid->excitation[j] : grid->emission[i];
            s->sizes[s->count] = size / t->unit;
            s->weights[s->count++] = w;
        }
        add_spectrum(t, s, turned ? grid->emission[fixed] : grid->excitation[fixed]);
    }
}

/* The largest size among a sample's observed cells. */
static double brightest_in(const ml_eem_scans *scans, size_t sample)
{
    size_t rows = scans->intensities.shape[1], columns = scans->intensities.shape[2];
    const double *x = scans->intensities.data + sample * rows * columns;
    double brightest = 0;
    for (size_t i = 0; i < rows; i++)
        for (size_t j = 0; j < columns; j++, x++)
            if (fabs(*x) > brightest && ml_eem_weight(scans, sample, i, j) > 0)
                brightest = fabs(*x);
    return brightest;
}

static double ridge_share(ml_work *work, const ml_eem_scans *scans)
{
    ml_eem_grid grid = ml_eem_grid_of(work, scans, "the scans");
    size_t longest = ml_max(grid.rows, grid.columns), samples = scans->intensities.shape[0];
    spectrum s = {0, ml_doubles(work, longest), ml_doubles(work, longest),
                  ml_doubles(work, longest)};
    if (ml_failed(work) || is_symmetric(&grid, scans->intensities.data))
        return 0;
    bool turned = grid.excitation[grid.columns - 1] > grid.emission[grid.rows - 1] &&
                  grid.excitation[0] >= grid.emission[0];
    size_t looked_at = ml_min(samples, ML_RIDGE_SAMPLES);
    tally t = {0};
    for (size_t k = 0; k < looked_at; k++)
        t.unit = fmax(t.unit, brightest_in(scans, k * samples / looked_at));
    for (size_t k = 0; k < looked_at; k++)
        add_sample(&t, scans, &grid, k * samples / looked_at, turned, &s);
    return squares_of_scatter(&t) / t.total;
}

ml_status ml_eem_check_scatter(ml_context *context, const ml_eem_scans *scans, ml_doubts *doubts)
{
    ml_work work = ml_work_open(context);
    const ml_tensor *A = &scans->intensities;
    bool spectra = A->order == 3 && has_wavelengths(scans->emission, A->shape[1]) &&
                   has_wavelengths(scans->excitation, A->shape[2]);
    double share = spectra ? ridge_share(&work, scans) : 0;
    if (share > ML_DOMINANT_RIDGE)
        ml_raise_doubt(&work, ML_DOUBT_POOR_FIT,
                       "%.0f %% of the sum of squares lies in diagonal ridges, like the scatter in "
                       "fluorescence scans, which no CP model describes; remove it with "
                       "{eem-correct|ml_eem_correct()}",
                       100 * fmin(share, 1));
    *doubts |= work.doubts;
    return ml_work_close(&work, NULL);
}
