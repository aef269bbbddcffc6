#include "cli/wavelengths.h"

#include <math.h>
#include <multilin/eem.h>
#include <string.h>
#include <strings.h>

#include "io/text/labels.h"

static double wavelength_in(const char *label)
{
    static const char *const prefixes[] = {"ex", "em", "x"};
    for (size_t k = 0; k < sizeof prefixes / sizeof *prefixes; k++)
        if (strncasecmp(label, prefixes[k], strlen(prefixes[k])) == 0) {
            label += strlen(prefixes[k]);
            label += strspn(label, " _=");
        }
    size_t length = strspn(label, "0123456789.,");
    bool has_unit = strcasecmp(label + length + strspn(label + length, " _"), "nm") == 0;
    return ml_label_value(has_unit ? cli_format("%.*s", (int)length, label) : label);
}

const double *cli_wavelengths(const ml_entry *labels, size_t count)
{
    if (labels && labels->kind == ML_ARRAY)
        return ml_tensor_size(&labels->values) == count ? labels->values.data : NULL;
    if (!labels || labels->text_count != count)
        return NULL;
    double *values = cli_alloc(count, sizeof *values);
    for (size_t i = 0; i < count; i++) {
        values[i] = wavelength_in(labels->texts[i]);
        if (!isfinite(values[i]))
            return NULL;
    }
    return values;
}

static const double *without_outliers(const ml_tensor *A, const gsl_matrix *outliers)
{
    double *values = cli_alloc(ml_tensor_size(A), sizeof *values);
    memcpy(values, A->data, ml_tensor_size(A) * sizeof *values);
    for (size_t k = 0; k < outliers->size1; k++) {
        size_t cell = 0;
        for (size_t n = 0; n < A->order; n++)
            cell = cell * A->shape[n] + (size_t)gsl_matrix_get(outliers, k, n) - 1;
        values[cell] = NAN;
    }
    return values;
}

ml_doubts cli_scatter_doubt(const ml_tensor *A, const ml_tensor *cell_weights,
                            const gsl_matrix *outliers)
{
    if (A->order != 3)
        return 0;
    ml_eem_scans scans = {
        .intensities = *A,
        .emission = cli_wavelengths(ml_bundle_find(cli_input(), "labels2"), A->shape[1]),
        .excitation = cli_wavelengths(ml_bundle_find(cli_input(), "labels3"), A->shape[2]),
        .cell_weights = cell_weights};
    if (outliers && scans.emission && scans.excitation)
        scans.intensities.data = without_outliers(A, outliers);
    ml_doubts doubts = 0;
    cli_check(ml_eem_check_scatter(cli_context(), &scans, &doubts));
    return doubts;
}
