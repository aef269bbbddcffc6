/* The inverse of f, by a search of a fine grid and then bisection. */
#include <float.h>
#include <math.h>

#include "hammerstein/analysis/analysis.h"
#include "hammerstein/analysis/tuning.h"

enum { INPUT, VALUE, U, SOLUTIONS, COLUMNS };

/* The point so far along from one number to another; exact at both ends. */
static double between(double from, double to, size_t i, size_t count)
{
    return i + 1 == count ? to : from + (to - from) * ((double)i / (double)(count - 1));
}

/* The stretches of the grid in which f takes the value. */
static size_t count_solutions(const gsl_vector *f, double value)
{
    size_t count = 0;
    bool inside = false;
    for (size_t i = 1; i < f->size; i++) {
        double a = f->data[i - 1], b = f->data[i];
        bool holds = fmin(a, b) <= value && value <= fmax(a, b);
        count += holds && !inside;
        inside = holds;
    }
    return count;
}

/* Given that f is at most the value at `below`, and at least the value at `above`. */
static double bisect(ml_work *work, const ml_hammerstein_branch *branch, double value, double below,
                     double above)
{
    for (int bit = 0; bit < DBL_MANT_DIG && below != above; bit++) {
        double middle = below / 2 + above / 2, f = NAN;
        gsl_vector point = ml_as_vector(&middle, 1);
        ml_nonlinearity(work, branch, &point, &f);
        *(f < value ? &below : &above) = middle;
    }
    return above;
}

static void warn_of_turns(ml_work *work, size_t p, const gsl_matrix *rows)
{
    double least = INFINITY, most = -INFINITY;
    for (size_t i = 0; i < rows->size1; i++)
        if (ML_AT(rows, i, SOLUTIONS) > 1) {
            least = fmin(least, ML_AT(rows, i, VALUE));
            most = fmax(most, ML_AT(rows, i, VALUE));
        }
    if (least <= most)
        ml_raise_doubt(work, ML_DOUBT_NOT_UNIQUE,
                       "f of input %zu is not monotonic: several inputs give some of its values "
                       "from %.4g to %.4g, and the inverse has one of them; keep the input between "
                       "%.4g and %.4g, and see the column solutions",
                       p + 1, least, most, ML_AT(rows, 0, U), ML_AT(rows, rows->size1 - 1, U));
}

static void invert_branch(ml_work *work, const ml_hammerstein_branch *branch, size_t p,
                          gsl_matrix *rows)
{
    gsl_vector *u = ml_vector(work, INVERSE_GRID), *f = ml_vector(work, INVERSE_GRID);
    if (ml_failed(work))
        return;
    for (size_t i = 0; i < u->size; i++)
        u->data[i] = between(branch->low, branch->high, i, u->size);
    ml_nonlinearity(work, branch, u, f->data);
    size_t lowest = gsl_vector_min_index(f), highest = gsl_vector_max_index(f);
    if (!(f->data[lowest] < f->data[highest]) || !isfinite(gsl_blas_dasum(f)))
        ml_fail(work, ML_ERROR_INPUT, "f of input %zu is constant or overflows; it has no inverse",
                p + 1);

    size_t at = lowest, before = lowest;
    for (size_t i = 0; i < rows->size1 && !ml_failed(work); i++) {
        double value = between(f->data[lowest], f->data[highest], i, rows->size1);
        for (; f->data[at] < value && at != highest; at = at < highest ? at + 1 : at - 1)
            before = at;
        ML_AT(rows, i, INPUT) = (double)(p + 1);
        ML_AT(rows, i, VALUE) = value;
        ML_AT(rows, i, U) = bisect(work, branch, value, u->data[before], u->data[at]);
        ML_AT(rows, i, SOLUTIONS) = (double)count_solutions(f, value);
    }
    warn_of_turns(work, p, rows);
}

ml_status ml_hammerstein_invert(ml_context *context, const ml_hammerstein_model *model,
                                ml_hammerstein_inverse *result)
{
    ml_work work = ml_work_open(context);
    ml_check_model_form(&work, model);
    ml_mark mark = ml_work_mark(&work);
    *result =
        (ml_hammerstein_inverse){.table = ml_matrix(&work, model->inputs * INVERSE_ROWS, COLUMNS)};
    ml_keep(&work, mark);
    for (size_t p = 0; p < model->inputs && !ml_failed(&work); p++) {
        gsl_matrix rows = ml_block(result->table, p * INVERSE_ROWS, 0, INVERSE_ROWS, COLUMNS);
        invert_branch(&work, &model->branches[p], p, &rows);
    }
    result->doubts = work.doubts;
    return ml_work_close(&work, &result->memory);
}
