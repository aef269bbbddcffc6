/* ml_calibrate(): for each compound, the term whose scores follow its known concentrations. */
#include <gsl/gsl_cdf.h>
#include <gsl/gsl_fit.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <multilin/scores.h>
#include <stdio.h>

#include "cpd/scores/tuning.h"
#include "linalg/linalg.h"

/* The samples that have both scores and a concentration of the compound. */
typedef struct {
    size_t count;
    gsl_matrix *scores; /* a row for each term */
    double *known;
    char name[80];
} standards_of_one;

typedef struct {
    ml_calibration_line line;
    bool has_intercept;
    double misfit; /* infinite if there is no such line */
} candidate;

static void gather(const gsl_matrix *scores, const gsl_matrix *known, size_t compound,
                   standards_of_one *s)
{
    s->count = 0;
    for (size_t i = 0; i < scores->size1; i++) {
        gsl_vector row = ml_row(scores, i);
        if (isnan(ML_AT(known, i, compound)) || !isfinite(gsl_blas_dasum(&row)))
            continue;
        gsl_matrix_set_col(s->scores, s->count, &row);
        s->known[s->count++] = ML_AT(known, i, compound);
    }
}

/* A term may not stand for a compound by falling as that rises, which in mixtures of a constant
 * total another compound's term does exactly. Negative scores may fall. */
static candidate fit_line(const standards_of_one *s, size_t term, bool with_intercept)
{
    const double *x = &ML_AT(s->scores, term, 0);
    candidate c = {{term, .standards = s->count}, .has_intercept = with_intercept};
    double unused[3];
    gsl_fit_mul(x, 1, s->known, 1, s->count, &c.line.slope, unused, &c.misfit);
    bool may_fall = c.line.slope < 0;
    if (with_intercept)
        gsl_fit_linear(x, 1, s->known, 1, s->count, &c.line.intercept, &c.line.slope, unused,
                       unused + 1, unused + 2, &c.misfit);
    if (!isfinite(c.misfit) || (c.line.slope < 0 && !may_fall))
        c.misfit = INFINITY;
    return c;
}

/* The best line of its kind, among the terms other than `except`. */
static candidate best_line(const standards_of_one *s, bool with_intercept, size_t except)
{
    candidate best = {.misfit = INFINITY};
    for (size_t term = 0; term < s->scores->size1; term++) {
        candidate c = fit_line(s, term, with_intercept);
        if (term != except && c.misfit < best.misfit)
            best = c;
    }
    return best;
}

/* The intercept has to pass an F test. */
static candidate choose_line(const standards_of_one *s)
{
    candidate plain = best_line(s, false, SIZE_MAX);
    if (s->count < 3)
        return plain;
    candidate shifted = best_line(s, true, SIZE_MAX);
    double freedom = (double)s->count - 2, t = gsl_cdf_tdist_Qinv(ML_CHANCE_INTERCEPT / 2, freedom);
    double rounding = pow(ML_ROUNDED_DATA, 2) * gsl_stats_tss_m(s->known, 1, s->count, 0);
    return plain.misfit - shifted.misfit > t * t * shifted.misfit / freedom + rounding ? shifted
                                                                                       : plain;
}

/* Leaving a point out divides its residual by one less its leverage. NaN if it alone sets the line.
 */
static double cross_validate(const standards_of_one *s, const candidate *c)
{
    const double *x = &ML_AT(s->scores, c->line.term, 0);
    double n = (double)s->count, centre = c->has_intercept ? gsl_stats_mean(x, 1, s->count) : 0;
    double spread = gsl_stats_tss_m(x, 1, s->count, centre), squares = 0;
    for (size_t i = 0; i < s->count; i++) {
        double rest = 1 - c->has_intercept / n - pow(x[i] - centre, 2) / spread;
        double residual = s->known[i] - c->line.intercept - c->line.slope * x[i];
        squares += rest > ML_SINGULAR_SCORES ? pow(residual / rest, 2) : NAN;
    }
    return sqrt(squares / n);
}

/* Blanks say nothing of the slope, so a single standard among them cannot be left out. */
static bool rests_on_one(const standards_of_one *s)
{
    size_t present = 0;
    for (size_t i = 0; i < s->count; i++)
        present += s->known[i] != 0;
    return present == 1;
}

static void judge(ml_work *work, const standards_of_one *s, const candidate *c)
{
    double spread = gsl_stats_sd(s->known, 1, s->count);
    double size = sqrt(gsl_stats_tss_m(s->known, 1, s->count, 0) / (double)s->count);
    candidate rival = best_line(s, c->has_intercept, c->line.term);
    double rounding = pow(ML_ROUNDED_DATA * size, 2) * (double)s->count;
    if (isnan(c->line.cv_error))
        ml_raise_doubt(work, ML_DOUBT_UNCONFIRMED,
                       "one standard alone sets the line of %s, so it cannot be cross-validated; "
                       "add a second that holds it",
                       s->name);
    else if (!(c->line.cv_error <= ML_POOR_CALIBRATION * (spread > 0 ? spread : size)))
        ml_raise_doubt(work, ML_DOUBT_POOR_FIT,
                       "no term predicts %s well: the cross-validated error is %.3g, and the known "
                       "values vary by %.3g; check the names and the rank, or add standards",
                       s->name, c->line.cv_error, spread);
    else if (rival.misfit < pow(ML_CLOSE_RIVAL, 2) * c->misfit + rounding)
        ml_raise_doubt(work, ML_DOUBT_NOT_UNIQUE,
                       "terms %zu and %zu follow %s about equally well; add standards in which "
                       "they vary apart",
                       c->line.term + 1, rival.line.term + 1, s->name);
}

static ml_calibration_line calibrate(ml_work *work, const standards_of_one *s)
{
    bool usable = s->count >= 2 && gsl_stats_tss_m(s->known, 1, s->count, 0) > 0;
    candidate c = usable ? choose_line(s) : (candidate){.misfit = INFINITY};
    if (isinf(c.misfit)) {
        ml_raise_doubt(work, ML_DOUBT_NOT_UNIQUE,
                       "%s is not predicted, since it has %zu standard%s; give two or more, in "
                       "which neither it nor all the scores are zero",
                       s->name, s->count, s->count == 1 ? "" : "s");
        return (ml_calibration_line){ML_NO_PARTNER, s->count, NAN, NAN, NAN};
    }
    c.line.cv_error = rests_on_one(s) ? NAN : cross_validate(s, &c);
    judge(work, s, &c);
    return c.line;
}

static void name_compound(const char *const *names, size_t compound, char *text, size_t size)
{
    if (names)
        snprintf(text, size, "'%.60s'", names[compound]);
    else
        snprintf(text, size, "compound %zu", compound + 1);
}

static void doubt_shared_term(ml_work *work, const ml_calibration_line *lines, size_t compound,
                              const char *const *names)
{
    size_t other = 0, term = lines[compound].term;
    while (lines[other].term != term)
        other++;
    if (other == compound || term == ML_NO_PARTNER)
        return;
    char first[80], second[80];
    name_compound(names, other, first, sizeof first);
    name_compound(names, compound, second, sizeof second);
    ml_raise_doubt(work, ML_DOUBT_NOT_UNIQUE,
                   "%s and %s are both predicted from term %zu, so the model does not tell them "
                   "apart; raise the rank, or add standards in which they vary apart",
                   first, second, term + 1);
}

static void check_input(ml_work *work, const gsl_matrix *standards, const gsl_matrix *known,
                        const gsl_matrix *samples)
{
    if (standards->size1 != known->size1 || standards->size2 != samples->size2)
        ml_fail(work, ML_ERROR_INPUT,
                "there are %zux%zu scores for %zu rows of concentrations, and samples with %zu "
                "terms; give a row for each standard and a column for each term",
                standards->size1, standards->size2, known->size1, samples->size2);
    for (size_t i = 0; i < known->size1; i++)
        for (size_t j = 0; j < known->size2; j++)
            if (isinf(ML_AT(known, i, j)))
                ml_fail(work, ML_ERROR_INPUT,
                        "a known concentration of compound %zu is infinite; write NaN if it is "
                        "unknown",
                        j + 1);
}

ml_status ml_calibrate(ml_context *context, const gsl_matrix *standards, const gsl_matrix *known,
                       const char *const *names, const gsl_matrix *samples, ml_calibration *result)
{
    ml_work work = ml_work_open(context);
    *result = (ml_calibration){0};
    check_input(&work, standards, known, samples);
    ml_calibration_line *lines = ml_alloc(&work, known->size2, sizeof *lines);
    gsl_matrix *predicted = ml_matrix(&work, samples->size1, known->size2);
    ml_keep(&work, NULL);
    standards_of_one s = {.scores = ml_matrix(&work, standards->size2, standards->size1),
                          .known = ml_doubles(&work, standards->size1)};
    for (size_t j = 0; j < known->size2 && !ml_failed(&work); j++) {
        name_compound(names, j, s.name, sizeof s.name);
        gather(standards, known, j, &s);
        ml_calibration_line line = lines[j] = calibrate(&work, &s);
        doubt_shared_term(&work, lines, j, names);
        for (size_t i = 0; i < samples->size1; i++)
            ML_AT(predicted, i, j) =
                line.term == ML_NO_PARTNER
                    ? NAN
                    : line.intercept + line.slope * ML_AT(samples, i, line.term);
    }
    if (!ml_failed(&work))
        *result = (ml_calibration){lines, predicted, .doubts = work.doubts};
    return ml_work_close(&work, &result->memory);
}
