/* Along emission, fluorescence is smooth and scatter is not. So a cell holds scatter if it departs
 * from the straight line through two cells farther from the band, and by more than the cells out
 * there do: the roughness falls off a cliff at the edge of a band. A narrow peak of fluorescence
 * has cliffs too, but at a fixed emission. Only those of scatter keep their distance from the line,
 * and so survive the mean over the excitations. */
#include "eem/bands.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>

/* One side of a line, at one scale. */
typedef struct {
    const ml_eem_survey *survey;
    const ml_roughness *roughness;
    const bool *taken; /* the cells of the other bands */
    ml_scatter_line line;
    int side;       /* 1 above the line, -1 below */
    double *buffer; /* a number for each row */
} flank;

/* The mean over the excitations of the logarithm of the fall, and its standard error. */
typedef struct {
    double fall, error;
} cliff;

typedef struct {
    cliff steepest;
    double edge; /* the last distance with a slope */
} descent;

/* How far cell (i, j) departs from the two cells beyond it; NaN if it cannot be told. */
static double departure(const flank *f, ptrdiff_t i, size_t j)
{
    const ml_eem_grid *grid = f->survey->grid;
    ptrdiff_t stride = f->side * (ptrdiff_t)f->roughness->stride;
    for (ptrdiff_t k = 0, row = i; k < 3; k++, row += stride)
        if (row < 0 || (size_t)row >= grid->rows || f->taken[(size_t)row * grid->columns + j])
            return NAN;
    return f->roughness->values[(size_t)(i + stride) * grid->columns + j];
}

/* The departure of a cell less the median of those in the stretch beyond it. */
static double fall_from(const flank *f, size_t i, size_t j)
{
    const ml_eem_grid *grid = f->survey->grid;
    size_t count = 0;
    for (ptrdiff_t row = (ptrdiff_t)i + f->side; row >= 0 && (size_t)row < grid->rows;
         row += f->side) {
        if (count > 0 && fabs(grid->emission[row] - grid->emission[i]) > ML_FLANK_NM)
            break;
        double beyond = departure(f, row, j);
        if (!isnan(beyond))
            f->buffer[count++] = beyond;
    }
    return count ? departure(f, (ptrdiff_t)i, j) - gsl_stats_median(f->buffer, 1, count) : NAN;
}

static bool is_nearest_line(ml_scatter_line line, double emission, double excitation)
{
    double distance = fabs(emission - ml_scatter_emission(line, excitation));
    for (ml_scatter_line other = 0; other < ML_SCATTER_LINES; other++)
        if (fabs(emission - ml_scatter_emission(other, excitation)) < distance)
            return false;
    return true;
}

/* At this distance from the line. With `own_ground`, only where no other line is nearer. */
static cliff cliff_at(const flank *f, double distance, bool own_ground)
{
    const ml_eem_grid *grid = f->survey->grid;
    double count = 0, sum = 0, squares = 0;
    for (size_t j = 0; j < grid->columns; j++) {
        double nm = ml_scatter_emission(f->line, grid->excitation[j]) + f->side * distance;
        size_t i = ml_nearest(grid->emission, grid->rows, nm);
        if (fabs(grid->emission[i] - nm) > f->survey->step / 2 + ML_EEM_SAME_NM ||
            (own_ground && !is_nearest_line(f->line, nm, grid->excitation[j])))
            continue;
        double fall = fall_from(f, i, j);
        if (!isnan(fall)) {
            count++;
            sum += fall;
            squares += fall * fall;
        }
    }
    if (count == 0)
        return (cliff){NAN, NAN};
    /* One more excitation, with the variance that noise alone has, steadies that of a few. */
    double variance = (squares - sum * sum / count + 1 / (double)f->survey->samples) / count;
    return (cliff){sum / count, sqrt(variance / count)};
}

static bool exceeds(cliff c, double fall, double errors)
{
    return c.fall > fall && c.fall > errors * c.error;
}

/* Finds the steepest cliff near the line, and follows it outwards. The second difference has a zero
 * on the shoulder of a peak, so a gap as long as its step does not end the slope. */
static descent descend(const flank *f)
{
    double pace = fmax(f->survey->step, 1), gap = (double)f->roughness->stride * f->survey->step;
    int first = -(int)(ML_BAND_SHIFT / pace), last = (int)(ML_BAND_REACH / pace), edge = 0;
    descent found = {{0, 0}, NAN};
    for (int k = first; k <= last; k++) {
        cliff here = cliff_at(f, k * pace, true);
        if (exceeds(here, found.steepest.fall, ML_CLIFF_ERRORS)) {
            found.steepest = here;
            edge = k;
        }
    }
    if (found.steepest.fall <= ML_CLEAR_CLIFF)
        return found;
    for (int k = edge + 1; k <= last && (k - edge - 1) * pace <= fmin(gap, ML_GAP_NM); k++)
        if (exceeds(cliff_at(f, k * pace, false), ML_SLOPE, ML_SLOPE_ERRORS))
            edge = k;
    found.edge = fmax(edge, 0) * pace * ML_TAIL_ALLOWANCE + pace / 2;
    return found;
}

/* The widest band that any scale shows. A side that shows nothing is taken to be like the other. */
static ml_scatter_band visible_band(flank f)
{
    ml_scatter_band band = {NAN, NAN};
    for (size_t scale = 0; scale < f.survey->scales; scale++) {
        f.roughness = &f.survey->roughness[scale];
        f.side = -1;
        descent down = descend(&f);
        f.side = 1;
        descent up = descend(&f);
        if (fmin(down.steepest.fall, up.steepest.fall) > ML_CLEAR_CLIFF ||
            fmax(down.steepest.fall, up.steepest.fall) > ML_STEEP_CLIFF)
            band = (ml_scatter_band){fmax(band.below, down.edge), fmax(band.above, up.edge)};
    }
    return (ml_scatter_band){isnan(band.below) ? band.above : band.below,
                             isnan(band.above) ? band.below : band.above};
}

static void mark_other_bands(const ml_eem_grid *grid, const ml_scatter_band *bands,
                             ml_scatter_line line, bool *taken)
{
    for (size_t j = 0; j < grid->columns; j++) {
        double centres[ML_SCATTER_LINES];
        for (ml_scatter_line other = 0; other < ML_SCATTER_LINES; other++)
            centres[other] = ml_scatter_emission(other, grid->excitation[j]);
        for (size_t i = 0, c = j; i < grid->rows; i++, c += grid->columns) {
            taken[c] = false;
            for (ml_scatter_line other = 0; other < ML_SCATTER_LINES; other++)
                taken[c] |=
                    other != line && ml_in_band(bands[other], grid->emission[i] - centres[other]);
        }
    }
}

/* The larger of the two, either of which may be NaN for none, rounded up to half a nm. */
static double width_of(double visible, double cut)
{
    double width = fmax(visible, cut);
    return isnan(width) ? 0 : fmax(ceil(2 * width), 1) / 2;
}

void ml_find_bands(ml_work *work, const ml_eem_survey *survey,
                   ml_scatter_band bands[ML_SCATTER_LINES])
{
    /* Rayleigh scatter is the stronger, and would hide the cliffs of the Raman band beside it. */
    static const ml_scatter_line order[] = {ML_RAYLEIGH_1, ML_RAYLEIGH_2, ML_RAMAN_1, ML_RAMAN_2};
    const ml_eem_grid *grid = survey->grid;
    bool *taken = ml_alloc(work, grid->rows * grid->columns, sizeof *taken);
    flank f = {.survey = survey, .taken = taken, .buffer = ml_doubles(work, grid->rows)};
    for (size_t k = 0; k < ML_SCATTER_LINES; k++)
        bands[k] = (ml_scatter_band){0, 0};
    for (size_t k = 0; k < ML_SCATTER_LINES && !ml_failed(work); k++) {
        f.line = order[k];
        mark_other_bands(grid, bands, f.line, taken);
        ml_scatter_band visible = visible_band(f);
        bands[f.line] = (ml_scatter_band){
            width_of(visible.below, ml_cut_extent(work, survey, taken, f.line, -1)),
            width_of(visible.above, ml_cut_extent(work, survey, taken, f.line, 1))};
    }
}
