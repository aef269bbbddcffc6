/* The corrections, in their order. */
#include <gsl/gsl_cblas.h>
#include <math.h>

#include "core/cells.h"
#include "eem/bands.h"
#include "eem/blank.h"
#include "eem/inner_filter.h"

typedef struct {
    const ml_eem_scans *raw;
    ml_eem_grid grid;
    size_t samples, size; /* the cells of one landscape */
    ml_blanks blanks;
    const size_t *blank_cells; /* NULL if nothing is subtracted */
    ml_eem_gains gains;        /* what multiplies each cell after that */
    double *values;
} correction;

ml_eem_options ml_eem_defaults(void)
{
    return (ml_eem_options){.path = 1, .find_bands = true};
}

static void check_options(ml_work *work, const ml_eem_options *options)
{
    if (options->raman && !options->blank)
        ml_fail(work, ML_ERROR_OPTION,
                "the Raman area is that of the blank; give {--blank FILE|the option blank}");
    if (!(options->path > 0 && isfinite(options->path)))
        ml_fail(work, ML_ERROR_OPTION, "{--path|path} is %g; give the cell's length in cm, above 0",
                options->path);
    if ((unsigned)options->below > ML_BELOW_KEEP)
        ml_fail(work, ML_ERROR_OPTION, "there is no choice %d for below", (int)options->below);
    for (size_t k = 0; k < ML_SCATTER_LINES && !options->find_bands; k++)
        if (!(options->bands[k].below >= 0 && options->bands[k].above >= 0))
            ml_fail(work, ML_ERROR_OPTION, "a width in {--scatter|bands} is not 0 nm or more");
}

static void set_gains(ml_work *work, correction *c, const ml_eem_options *options, double *areas)
{
    c->gains = (ml_eem_gains){ml_matrix(work, c->samples, c->grid.rows),
                              ml_matrix(work, c->samples, c->grid.columns)};
    if (ml_failed(work))
        return;
    gsl_matrix_set_all(c->gains.emission, 1);
    gsl_matrix_set_all(c->gains.excitation, 1);
    if (options->absorbance)
        ml_inner_filter_gains(work, c->raw, &c->grid, options->absorbance, options->path, c->gains);
    if (areas)
        ml_raman_areas(work, &c->blanks, c->samples, areas);
    for (size_t s = 0; areas && s < c->samples && !ml_failed(work); s++)
        cblas_dscal((int)c->grid.rows, 1 / areas[s], gsl_matrix_ptr(c->gains.emission, s, 0), 1);
}

/* Sorts the cells of a sample, subtracts its blank, and applies its gains. */
static void calibrate(ml_work *work, size_t s, void *shared)
{
    const correction *c = shared;
    const double *raw = c->raw->intensities.data + s * c->size;
    const double *blank = c->blank_cells ? ml_blank_of(&c->blanks, s) : NULL;
    const double *emitted = gsl_matrix_ptr(c->gains.emission, s, 0);
    const double *excited = gsl_matrix_ptr(c->gains.excitation, s, 0);
    double *out = c->values + s * c->size;
    for (size_t i = 0, cell = 0; i < c->grid.rows; i++)
        for (size_t j = 0; j < c->grid.columns; j++, cell++) {
            double x = raw[ml_source_cell(&c->grid, i, j)];
            out[cell] = (blank ? x - blank[c->blank_cells[cell]] : x) * emitted[i] * excited[j];
            if (isinf(out[cell])) {
                ml_fail(work, ML_ERROR_INPUT,
                        "sample %s is infinite at emission %g and excitation %g nm; check it, its "
                        "blank and its absorbance there, or make the cell missing",
                        ml_sample_text(c->raw->names, s).text, c->grid.emission[i],
                        c->grid.excitation[j]);
                return;
            }
        }
}

/* A weight is one over the noise of its cell, so it is divided by the cell's gain. A cell of weight
 * 0 becomes missing. */
static void carry_weights(const correction *c, bool rescale, double *weights)
{
    for (size_t s = 0, cell = 0; s < c->samples; s++)
        for (size_t i = 0; i < c->grid.rows; i++)
            for (size_t j = 0; j < c->grid.columns; j++, cell++) {
                double w =
                    ml_eem_weight(c->raw, s, c->grid.row_source[i], c->grid.column_source[j]);
                double gain = gsl_matrix_get(c->gains.emission, s, i) *
                              gsl_matrix_get(c->gains.excitation, s, j);
                weights[cell] = rescale ? w / gain : w;
                c->values[cell] = w == 0 ? NAN : c->values[cell];
            }
}

static void settle_bands(ml_work *work, const correction *c, const ml_eem_options *options,
                         ml_scatter_band *bands)
{
    size_t samples = options->find_bands ? c->samples : ml_min(c->samples, ML_SWAPPED_SAMPLES);
    ml_eem_survey survey = ml_survey_scans(work, &c->grid, c->values, samples, options->find_bands);
    if (!ml_failed(work) && options->below != ML_BELOW_KEEP && ml_axes_look_swapped(&survey))
        ml_fail(work, ML_ERROR_INPUT,
                "most of the light is at emissions below the excitation, so the two axes seem "
                "swapped; {pass the scans through tensor-cat --permute 1,3,2, or give --below "
                "keep|swap them, or set below to ML_BELOW_KEEP}");
    for (size_t k = 0; k < ML_SCATTER_LINES; k++)
        bands[k] = options->bands[k];
    if (options->find_bands && !ml_failed(work))
        ml_find_bands(work, &survey, bands);
}

/* Whether the cell is overwritten, and with what. */
static bool is_replaced(double emission, double excitation, const ml_scatter_band *bands,
                        ml_eem_below below, double *value)
{
    *value = NAN;
    if (emission < excitation && !ml_in_band(bands[ML_RAYLEIGH_1], emission - excitation)) {
        *value = below == ML_BELOW_ZERO ? 0 : NAN;
        return below != ML_BELOW_KEEP;
    }
    return ml_in_any_band(bands, emission, excitation);
}

static void remove_scatter(ml_work *work, const correction *c, const ml_scatter_band *bands,
                           ml_eem_below below)
{
    size_t *cells = ml_alloc(work, c->size, sizeof *cells), count = 0;
    double *replacements = ml_doubles(work, c->size);
    if (ml_failed(work))
        return;
    for (size_t i = 0; i < c->grid.rows; i++)
        for (size_t j = 0; j < c->grid.columns; j++)
            if (is_replaced(c->grid.emission[i], c->grid.excitation[j], bands, below,
                            &replacements[count]))
                cells[count++] = i * c->grid.columns + j;
    if (count == c->size)
        ml_fail(work, ML_ERROR_INPUT,
                "every cell is in a band of scatter or below the Rayleigh line; check the "
                "wavelengths, or give narrower bands");
    for (double *x = c->values; x < c->values + c->samples * c->size; x += c->size)
        for (size_t k = 0; k < count; k++)
            x[cells[k]] = replacements[k];
}

/* Gives each sample unit norm over its observed cells. `weights`, or NULL, are scaled to match. */
static void normalize(ml_work *work, const correction *c, double *weights, double *norms)
{
    double *observed = ml_doubles(work, c->size);
    for (size_t s = 0; observed && s < c->samples; s++) {
        double *x = c->values + s * c->size;
        for (size_t cell = 0; cell < c->size; cell++)
            observed[cell] = isnan(x[cell]) ? 0 : x[cell];
        norms[s] = cblas_dnrm2((int)c->size, observed, 1);
        if (!isnormal(norms[s])) {
            ml_warn(work, "sample %s is all zero or missing, and keeps its scale; leave it out",
                    ml_sample_text(c->raw->names, s).text);
            norms[s] = 1;
        }
        cblas_dscal((int)c->size, 1 / norms[s], x, 1);
        if (weights)
            cblas_dscal((int)c->size, norms[s], weights + s * c->size, 1);
    }
}

static void correct(ml_work *work, const ml_eem_scans *raw, const ml_eem_options *options,
                    ml_eem_result *result)
{
    ml_mark mark = ml_work_mark(work);
    correction c = {.raw = raw, .grid = ml_eem_grid_of(work, raw, "the scans")};
    c.samples = raw->intensities.shape[0];
    c.size = c.grid.rows * c.grid.columns;
    c.values = ml_doubles(work, c.samples * c.size);
    double *weights = raw->cell_weights ? ml_doubles(work, c.samples * c.size) : NULL;
    double *areas = options->raman ? ml_doubles(work, c.samples) : NULL;
    double *norms = options->normalize ? ml_doubles(work, c.samples) : NULL;
    ml_tensor *W = weights ? ml_alloc(work, 1, sizeof *W) : NULL;
    ml_keep(work, mark);

    if (options->blank)
        c.blanks = ml_pair_blanks(work, raw, options->blank);
    if (options->blank && !options->blank_subtracted)
        c.blank_cells = ml_blank_cells(work, &c.blanks, &c.grid);
    if (c.blank_cells)
        ml_check_not_subtracted(work, &c.blanks, raw, &c.grid, c.blank_cells);
    set_gains(work, &c, options, areas);
    if (ml_failed(work))
        return;
    ml_work_each(work, c.samples, calibrate, &c);
    bool rescale_weights = W && !ml_only_marks_missing(raw->cell_weights);
    if (W)
        carry_weights(&c, rescale_weights, weights);
    settle_bands(work, &c, options, result->bands);
    remove_scatter(work, &c, result->bands, options->below);
    if (norms)
        normalize(work, &c, rescale_weights ? weights : NULL, norms);

    ml_tensor corrected = {3, {c.samples, c.grid.rows, c.grid.columns}, c.values};
    if (W)
        *W = (ml_tensor){3, {c.samples, c.grid.rows, c.grid.columns}, weights};
    result->scans = (ml_eem_scans){corrected, c.grid.emission, c.grid.excitation, raw->names, W};
    result->raman_area = areas;
    result->sample_scale = norms;
}

ml_status ml_eem_correct(ml_context *context, const ml_eem_scans *scans,
                         const ml_eem_options *options, ml_eem_result *result)
{
    ml_work work = ml_work_open(context);
    ml_eem_options defaults = ml_eem_defaults();
    options = options ? options : &defaults;
    *result = (ml_eem_result){0};
    check_options(&work, options);
    correct(&work, scans, options, result);
    if (ml_failed(&work))
        *result = (ml_eem_result){0};
    return ml_work_close(&work, &result->memory);
}
