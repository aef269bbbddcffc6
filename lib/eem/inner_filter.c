#include "eem/inner_filter.h"

#include <gsl/gsl_sort_double.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>

#include "eem/pairing.h"
#include "eem/tuning.h"

/* The observed points of one spectrum, rising. */
typedef struct {
    size_t count;
    double *wavelengths, *values;
} spectrum;

/* The samples that have some fault, and the one that has it most. */
typedef struct {
    size_t count, sample;
    double worst;
} offenders;

static void take_spectrum(ml_work *work, const ml_eem_absorbance *all, size_t k, spectrum *s)
{
    s->count = 0;
    for (size_t at = k * all->length; at < (k + 1) * all->length; at++)
        if (isfinite(all->wavelengths[at]) && isfinite(all->values[at])) {
            s->wavelengths[s->count] = all->wavelengths[at];
            s->values[s->count++] = all->values[at];
        }
    gsl_sort2(s->wavelengths, 1, s->values, 1, s->count);
    if (s->count < 2)
        ml_fail(work, ML_ERROR_INPUT,
                "absorbance spectrum %s has fewer than two points; check its file",
                ml_sample_text(all->names, k).text);
}

static void set_gains(const spectrum *s, const double *wavelengths, size_t count, double path,
                      double *gains)
{
    for (size_t i = 0; i < count; i++)
        gains[i] =
            exp10(ml_interpolate(s->wavelengths, s->values, s->count, wavelengths[i]) * path / 2);
}

/* The highest (A(ex) + A(em)) path among the cells that can hold fluorescence. */
static double highest_absorbance(const ml_eem_grid *grid, const double *emitted,
                                 const double *excited)
{
    double highest = 0, at_excitation = 0;
    for (size_t i = 0, j = 0; i < grid->rows; i++) {
        for (; j < grid->columns && grid->excitation[j] < grid->emission[i]; j++)
            at_excitation = fmax(at_excitation, excited[j]);
        highest = fmax(highest, at_excitation * emitted[i]);
    }
    return 2 * log10(highest);
}

/* How far from the nearest observed point a value of spectrum k is missing, at the most, where the
 * scans need it and it is interpolated. */
static double deepest_gap(const ml_eem_absorbance *all, size_t k, const spectrum *s, double least,
                          double most)
{
    double from = fmax(least, s->wavelengths[0]), to = fmin(most, s->wavelengths[s->count - 1]);
    double deepest = 0;
    for (size_t at = k * all->length; at < (k + 1) * all->length; at++) {
        double nm = all->wavelengths[at];
        if (!isfinite(all->values[at]) && nm >= from && nm <= to)
            deepest =
                fmax(deepest, fabs(nm - s->wavelengths[ml_nearest(s->wavelengths, s->count, nm)]));
    }
    return deepest;
}

static void note(offenders *list, size_t sample, double amount, double allowed)
{
    if (!(amount > allowed))
        return;
    if (list->count++ == 0 || amount > list->worst)
        *list = (offenders){list->count, sample, amount};
}

static void warn_of_darkness(ml_work *work, const ml_eem_scans *samples, offenders dark)
{
    ml_warn(work,
            "the absorbance is too high to correct in %zu of %zu samples: excitation and emission "
            "sum to %.3g in %s, and the limit is %g; dilute them, or leave out the shortest "
            "wavelengths",
            dark.count, samples->intensities.shape[0], dark.worst,
            ml_sample_text(samples->names, dark.sample).text, ML_MOST_ABSORBANCE);
}

static void warn_of_negatives(ml_work *work, const ml_eem_scans *samples, offenders negative)
{
    ml_warn(work,
            "the absorbance is negative in %zu of %zu samples, down to %.3g in %s, so the "
            "correction dims them; check its baseline",
            negative.count, samples->intensities.shape[0], -negative.worst,
            ml_sample_text(samples->names, negative.sample).text);
}

static void warn_of_gaps(ml_work *work, const ml_eem_scans *samples, offenders gapped)
{
    ml_warn(work,
            "the absorbance does not cover the scans in %zu of %zu samples: that of %s is missing "
            "over about %.0f nm, which a straight line bridges; check that it was not saturated",
            gapped.count, samples->intensities.shape[0],
            ml_sample_text(samples->names, gapped.sample).text, 2 * gapped.worst);
}

/* `s` is the spectrum of the worst sample. */
static void warn_of_ends(ml_work *work, const ml_eem_scans *samples, offenders cut_short,
                         const spectrum *s, double least, double most)
{
    ml_warn(work,
            "the absorbance does not cover the scans, %g to %g nm, in %zu of %zu samples: that of "
            "%s runs from %g to %g; its ends, %.2g and %.2g, are continued, so leave out the "
            "wavelengths where that is not close",
            least, most, cut_short.count, samples->intensities.shape[0],
            ml_sample_text(samples->names, cut_short.sample).text, s->wavelengths[0],
            s->wavelengths[s->count - 1], s->values[0], s->values[s->count - 1]);
}

void ml_inner_filter_gains(ml_work *work, const ml_eem_scans *samples, const ml_eem_grid *grid,
                           const ml_eem_absorbance *absorbance, double path, ml_eem_gains gains)
{
    size_t count = samples->intensities.shape[0];
    if (absorbance->count == 0 || !absorbance->wavelengths || !absorbance->values) {
        ml_fail(work, ML_ERROR_INPUT, "the absorbance holds no spectrum");
        return;
    }
    const size_t *partner = ml_pair_samples(work, (ml_name_list){count, samples->names},
                                            (ml_name_list){absorbance->count, absorbance->names},
                                            "absorbance spectrum");
    spectrum s = {0, ml_doubles(work, absorbance->length), ml_doubles(work, absorbance->length)};
    if (ml_failed(work))
        return;
    double least = fmin(grid->emission[0], grid->excitation[0]);
    double most = fmax(grid->emission[grid->rows - 1], grid->excitation[grid->columns - 1]);
    offenders dark = {0}, negative = {0}, gapped = {0}, cut_short = {0};
    for (size_t k = 0; k < count; k++) {
        take_spectrum(work, absorbance, partner[k], &s);
        if (ml_failed(work))
            return;
        double from = s.wavelengths[0], to = s.wavelengths[s.count - 1];
        if (from >= most || to <= least)
            ml_fail(work, ML_ERROR_INPUT,
                    "the absorbance of sample %s runs from %g to %g, and does not cover any of "
                    "the scans, from %g to %g nm; check that its first column is wavelengths in nm",
                    ml_sample_text(samples->names, k).text, from, to, least, most);
        double *emitted = gsl_matrix_ptr(gains.emission, k, 0);
        double *excited = gsl_matrix_ptr(gains.excitation, k, 0);
        set_gains(&s, grid->emission, grid->rows, path, emitted);
        set_gains(&s, grid->excitation, grid->columns, path, excited);
        note(&dark, k, highest_absorbance(grid, emitted, excited), ML_MOST_ABSORBANCE);
        double lowest_gain =
            fmin(gsl_stats_min(emitted, 1, grid->rows), gsl_stats_min(excited, 1, grid->columns));
        note(&negative, k, -2 * log10(lowest_gain) / path, ML_BASELINE_DRIFT);
        note(&gapped, k, deepest_gap(absorbance, partner[k], &s, least, most), ML_BRIDGED_NM);
        note(&cut_short, k, fmax(from - least, most - to), ML_EEM_SAME_NM);
    }
    if (ml_failed(work))
        return;
    if (dark.count > 0)
        warn_of_darkness(work, samples, dark);
    if (negative.count > 0)
        warn_of_negatives(work, samples, negative);
    if (gapped.count > 0)
        warn_of_gaps(work, samples, gapped);
    if (cut_short.count > 0) {
        take_spectrum(work, absorbance, partner[cut_short.sample], &s);
        warn_of_ends(work, samples, cut_short, &s, least, most);
    }
}
