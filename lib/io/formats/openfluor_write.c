#include <gsl/gsl_sort_double.h>
#include <math.h>
#include <string.h>

#include "io/annotations.h"
#include "io/formats/openfluor.h"
#include "io/formats/writers.h"
#include "io/text/cell.h"
#include "io/text/labels.h"

typedef struct {
    size_t rows, terms;
    const double *loadings, *wavelengths;
} spectra;

static const double *wavelengths_of(ml_work *work, const ml_entry *labels, size_t count)
{
    bool numbers = labels && ml_has_values(labels);
    if (!labels || (numbers ? ml_tensor_size(&labels->values) : labels->text_count) != count)
        return NULL;
    double *values = ml_doubles(work, count);
    for (size_t i = 0; values && i < count; i++) {
        values[i] = numbers ? labels->values.data[i] : ml_label_value(labels->texts[i]);
        if (!(values[i] > 0 && isfinite(values[i])))
            return NULL;
    }
    return values;
}

/* Spectra are compared as they were measured, so a scaling of their wavelengths is undone. */
static void undo_scaling(ml_work *work, const ml_entry *scale, spectra *s)
{
    if (!ml_has_values(scale) || ml_tensor_size(&scale->values) != s->rows)
        ml_fail(work, ML_ERROR_INPUT,
                "%s is %s, for %zu wavelengths; give the model as it was fitted", scale->name,
                ml_entry_text(scale).text, s->rows);
    double *loadings = ml_doubles(work, s->rows * s->terms);
    for (size_t c = 0; loadings && c < s->rows * s->terms; c++)
        loadings[c] = s->loadings[c] * scale->values.data[c / s->terms];
    s->loadings = loadings ? loadings : s->loadings;
}

static spectra spectra_of(ml_work *work, const ml_bundle *bundle, size_t mode)
{
    const ml_entry *U = ml_bundle_find(bundle, ml_factor_name(mode));
    if (!U || !ml_has_values(U) || U->values.order < 1 || U->values.order > 2 ||
        ml_tensor_size(&U->values) == 0 || ml_bundle_find(bundle, "U4")) {
        ml_fail(work, ML_ERROR_INPUT,
                "openfluor holds a CP model of sample x emission x excitation, with the factors U2 "
                "and U3 and no U4; give {it the output of cpd-sgsd|such a model}");
        return (spectra){0};
    }
    size_t rows = U->values.shape[0], size = ml_tensor_size(&U->values);
    spectra s = {rows, size / rows, U->values.data,
                 wavelengths_of(work, ml_bundle_find(bundle, ml_labels_name(mode)), rows)};
    if (!s.wavelengths)
        ml_fail(work, ML_ERROR_INPUT,
                "openfluor needs a wavelength in %s for each row of %s; fit scans that have their "
                "axes as labels",
                ml_labels_name(mode), U->name);
    const ml_entry *scale = ml_bundle_find(bundle, ml_scale_entry(mode));
    if (scale)
        undo_scaling(work, scale, &s);
    for (size_t c = 0; c < size; c++)
        if (!isfinite(s.loadings[c]))
            ml_fail(work, ML_ERROR_INPUT, "%s is %g in row %zu; leave that wavelength out", U->name,
                    s.loadings[c], c / s.terms + 1);
    return s;
}

static double peak_of(const spectra *s, size_t term)
{
    size_t highest = 0;
    for (size_t i = 1; i < s->rows; i++)
        if (fabs(s->loadings[i * s->terms + term]) > fabs(s->loadings[highest * s->terms + term]))
            highest = i;
    return s->wavelengths[highest];
}

/* Light is emitted at a longer wavelength than it was absorbed. */
static void check_model(ml_work *work, const spectra *emission, const spectra *excitation)
{
    if (emission->terms != excitation->terms)
        ml_fail(work, ML_ERROR_INPUT, "U2 has %zu columns, and U3 has %zu; give one model",
                emission->terms, excitation->terms);
    if (ml_failed(work))
        return;
    size_t backwards = 0;
    for (size_t r = 0; r < emission->terms; r++)
        backwards += peak_of(emission, r) < peak_of(excitation, r);
    if (backwards > 0)
        ml_warn(work,
                "%zu of %zu terms emit at a shorter wavelength than they absorb; check that mode 2 "
                "is emission and mode 3 excitation, and that the scatter was removed",
                backwards, emission->terms);
}

static bool constrains_spectra(const ml_bundle *bundle, const char *name)
{
    const ml_entry *modes = ml_bundle_find(bundle, name);
    size_t count = modes && ml_has_values(modes) ? ml_tensor_size(&modes->values) : 0;
    for (size_t k = 0; k < count; k++)
        if (modes->values.data[k] > 1)
            return true;
    return false;
}

/* The text of this name, or else what the model itself tells. */
static const char *value_of(ml_work *work, const ml_bundle *bundle, const char *key)
{
    const ml_entry *given = ml_bundle_find(bundle, key), *scores = ml_bundle_find(bundle, "U1");
    if (given && ml_is_one_text(given))
        return given->texts[0];
    if (given && given->kind == ML_NUMBER)
        return ml_printed(work, "%.15g", given->values.data[0]);
    if (strcmp(key, "toolbox") == 0)
        return "Multilin " ML_VERSION;
    if (strcmp(key, "nSample") == 0 && scores && scores->values.order > 0)
        return ml_printed(work, "%zu", scores->values.shape[0]);
    if (strcmp(key, "constraints") != 0)
        return "";
    bool nonnegative = constrains_spectra(bundle, "nonneg_modes");
    if (constrains_spectra(bundle, "unimodal_modes"))
        return nonnegative ? "non-negativity, unimodality" : "unimodality";
    return nonnegative ? "non-negativity" : "";
}

/* The format has no quotes, so tabs and line ends in a value become blanks. */
static void put_key(ml_sink *sink, const char *key, const char *value)
{
    ml_put_text(sink, key);
    ml_put_text(sink, *value && ml_needs_guard(value, false) ? "\t'" : "\t");
    for (; *value; value++)
        ml_put(sink, strchr("\t\r\n", *value) ? " " : value, 1);
    ml_put_text(sink, "\n");
}

static void put_spectra(ml_sink *sink, size_t mode, const spectra *s)
{
    size_t *order = ml_alloc(sink->work, s->rows, sizeof *order);
    if (!order)
        return;
    gsl_sort_index(order, s->wavelengths, 1, s->rows);
    for (size_t i = 0; i < s->rows; i++) {
        ml_put_text(sink, ml_openfluor_tag(mode));
        ml_put_text(sink, "\t");
        ml_put_number(sink, s->wavelengths[order[i]]);
        ml_put_text(sink, "\t");
        ml_put_row(sink, s->loadings + order[i] * s->terms, s->terms, '\t');
    }
}

void ml_write_openfluor(ml_sink *sink, const ml_bundle *bundle)
{
    spectra emission = spectra_of(sink->work, bundle, ML_EMISSION_MODE);
    spectra excitation = spectra_of(sink->work, bundle, ML_EXCITATION_MODE);
    if (emission.wavelengths && excitation.wavelengths)
        check_model(sink->work, &emission, &excitation);
    if (ml_failed(sink->work))
        return;
    ml_put_text(sink, "#\n# " ML_OPENFLUOR_TITLE "\n#\n");
    for (size_t k = 0; k < ML_OPENFLUOR_KEYS; k++)
        put_key(sink, ml_openfluor_key(k), value_of(sink->work, bundle, ml_openfluor_key(k)));
    ml_put_text(sink, "#\n# Excitation/Emission (Ex, Em), wavelength (nm), component[n] "
                      "(intensity)\n#\n");
    put_spectra(sink, ML_EXCITATION_MODE, &excitation);
    put_spectra(sink, ML_EMISSION_MODE, &emission);
}
