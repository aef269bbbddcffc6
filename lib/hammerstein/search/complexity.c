/* What a model is charged in the criterion: its parameters, and more for those that fit the record
 * at the cost of what happens beyond it. */
#include <gsl/gsl_statistics_double.h>
#include <math.h>

#include "hammerstein/search/search.h"

enum { GRID = 32, BINS = 128 };

/* The variance, on a grid over the range, of a polynomial through values of variance 1 at these
 * levels. */
static void swing_between(ml_work *work, const ml_hammerstein_branch *branch,
                          const ml_levels *levels, double variance[GRID])
{
    size_t size = branch->coefficients.size, count = levels->count;
    ml_mark mark = ml_work_mark(work);
    gsl_matrix *at_levels = ml_matrix(work, size + 1, count),
               *between = ml_matrix(work, size + 1, GRID);
    gsl_matrix *weights = ml_matrix(work, count, GRID);
    if (ml_failed(work))
        return;
    double grid[GRID];
    for (size_t i = 0; i < GRID; i++)
        grid[i] = levels->low + (levels->high - levels->low) * ((double)i + 0.5) / GRID;
    ml_hammerstein_branch legendre = *branch;
    legendre.basis = ML_LEGENDRE;
    legendre.anchor = NAN;
    gsl_vector points[] = {ml_as_vector(levels->values, count), ml_as_vector(grid, GRID)};
    gsl_matrix *bases[] = {at_levels, between};
    for (size_t i = 0; i < 2; i++) {
        gsl_matrix varying = ml_block(bases[i], 0, 0, size, points[i].size);
        gsl_matrix_set_all(bases[i], 1);
        ml_basis_values(&legendre, &points[i], &varying);
    }
    ml_least_squares(work, at_levels, between, weights);
    for (size_t i = 0; i < GRID; i++) {
        gsl_vector column = ml_column(weights, i);
        variance[i] = pow(gsl_blas_dnrm2(&column), 2);
    }
    ml_release(work, mark);
}

/* A polynomial through a few uneven levels swings between them. It is charged its mean variance
 * over the range, in units of that at the levels, which for even levels is its number of
 * coefficients. */
static double swing_among_few(ml_work *work, const ml_hammerstein_branch *branch,
                              const ml_levels *levels)
{
    double variance[GRID] = {0}, size = (double)branch->coefficients.size;
    if (levels->count <= branch->coefficients.size)
        return 0;
    swing_between(work, branch, levels, variance);
    return fmax(gsl_stats_mean(variance, 1, GRID) * (double)levels->count - 1 - size, 0);
}

/* Among many levels it swings in the gaps of a long tail. It is charged the variance there beyond
 * that of one sample. Levels that lie close together count as one. */
static double swing_among_many(ml_work *work, const ml_hammerstein_branch *branch,
                               const ml_levels *levels)
{
    double values[BINS + 1] = {levels->low}, variance[GRID] = {0}, excess = 0;
    double width = levels->high / BINS - levels->low / BINS;
    double most = MOST_SWING_CHARGE * (double)(branch->coefficients.size - 1);
    ml_levels apart = {levels->low, levels->high, 1, values};
    for (size_t i = 0; i < levels->count && apart.count <= BINS; i++)
        if (levels->values[i] - values[apart.count - 1] >= width)
            values[apart.count++] = levels->values[i];
    if (apart.count <= branch->coefficients.size)
        return most;
    swing_between(work, branch, &apart, variance);
    for (size_t i = 0; i < GRID; i++)
        excess += fmax(variance[i] - 1, 0) / GRID;
    return fmin(excess, most);
}

static double curve_parameters(ml_work *work, const ml_hammerstein_branch *branch,
                               const ml_levels *levels)
{
    double size = (double)branch->coefficients.size;
    if (ml_is_spline(branch->basis) || size == 1)
        return size;
    return size + (levels->count > GRID ? swing_among_many(work, branch, levels)
                                        : swing_among_few(work, branch, levels));
}

/* Whether the step response makes most of its way after the first part of a record of this length.
 */
static bool is_mostly_slow(ml_work *work, const ml_hammerstein_branch *branch, size_t length)
{
    ml_mark mark = ml_work_mark(work);
    double *step = ml_doubles(work, length), early = 0;
    if (!step)
        return false;
    ml_hammerstein_branch prompt = *branch;
    prompt.delay = 0;
    for (size_t k = 0; k < length; k++)
        step[k] = 1;
    ml_filter(&prompt, step, 0, step, length);
    for (size_t k = 1; k < length && branch->integrator; k++)
        step[k] += step[k - 1];
    for (size_t k = 0; k <= length / EARLY_PART; k++)
        early = fmax(early, fabs(step[k]));
    bool slow = early < EARLY_SHARE * fabs(step[length - 1]);
    ml_release(work, mark);
    return slow;
}

/* A mode that hardly decays within the record can follow any wander of the output, with its free
 * state or with a faint share of the input. It then ruins the gain. A slow plant is charged little
 * for it. */
static double slow_mode_charge(ml_work *work, const ml_hammerstein_branch *branch, size_t length)
{
    size_t poles = ml_poles(branch);
    double reversed[ML_MOST_POLES + 1], real[ML_MOST_POLES], imaginary[ML_MOST_POLES];
    for (size_t i = 0; i <= poles; i++)
        reversed[poles - i] = branch->denominator.data[i];
    size_t count = poles > 0 ? ml_polynomial_roots(work, reversed, poles, real, imaginary) : 0;
    double slow = branch->integrator, lasting = slow;
    for (size_t i = 0; i < count; i++) {
        double decays = -(double)length * log(hypot(real[i], imaginary[i]));
        slow += decays < SLOW_DECAYS;
        lasting += decays < LASTING_DECAYS;
    }
    if (slow > 0 && is_mostly_slow(work, branch, length))
        return SLOW_PLANT_CHARGE + (slow - 1) * SLOW_MODE_CHARGE;
    return lasting > 0 ? INFINITY : slow * SLOW_MODE_CHARGE;
}

double ml_count_parameters(const ml_training *t, const ml_hammerstein_model *model)
{
    size_t count =
        ml_max(model->output.coefficients.size, 1) - 1 + ml_noise_order(model) + t->data.drift;
    count += t->data.count * (t->data.at_rest ? ml_has_integrator(model) : ml_state_size(model));
    count -= t->data.balanced && ml_has_integrator(model);
    double curves = 0;
    for (size_t p = 0; p < model->inputs; p++) {
        const ml_hammerstein_branch *branch = &model->branches[p];
        count += branch->numerator.size - 1 + ml_poles(branch);
        curves += curve_parameters(t->data.work, branch, &t->levels[p]);
    }
    /* As in the corrected criterion of Hurvich and Tsai, the last equations to spare are the
     * dearest. */
    double samples = (double)ml_observed(&t->data), size = (double)count;
    for (size_t p = 0; p < model->inputs; p++)
        size += (double)model->branches[p].coefficients.size;
    return ((double)count + curves) * samples / fmax(samples - size - 3, 1);
}

double ml_charge_slow_modes(const ml_training *t, const ml_hammerstein_model *model)
{
    double charge = 0;
    for (size_t p = 0; p < model->inputs && !ml_failed(t->data.work); p++) {
        ml_hammerstein_branch branch = model->branches[p];
        branch.integrator &= !t->options->integrator;
        if (t->orders[p].poles == ML_HAMMERSTEIN_AUTO)
            charge += slow_mode_charge(t->data.work, &branch, ml_length(&t->data) / t->data.count);
    }
    return fmin(charge, (double)ml_length(&t->data));
}
