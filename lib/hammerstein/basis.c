#include "hammerstein/basis.h"

#include <math.h>
#include <string.h>

#include "core/simd.h"
#include "hammerstein/tuning.h"

static size_t spline_degree(ml_basis basis)
{
    return basis == ML_CUBIC_SPLINE ? 3 : 1;
}

size_t ml_basis_size(ml_basis basis, size_t order)
{
    return ml_is_spline(basis) ? ml_size_sum(order, spline_degree(basis)) - 2 : order;
}

size_t ml_basis_order(ml_basis basis, size_t size)
{
    return ml_is_spline(basis) ? size + 2 - spline_degree(basis) : size;
}

size_t ml_least_order(ml_basis basis)
{
    return ml_is_spline(basis) ? 2 : 1;
}

/* The number of rising values that are below u. */
static size_t count_below(const double *values, size_t count, double u)
{
    size_t low = 0;
    while (low < count) {
        size_t middle = (low + count) / 2;
        if (values[middle] < u)
            low = middle + 1;
        else
            count = middle;
    }
    return low;
}

static void add_level(ml_levels *levels, double u)
{
    size_t at = count_below(levels->values, levels->count, u);
    if (at < levels->count && levels->values[at] == u)
        return;
    memmove(levels->values + at + 1, levels->values + at, (levels->count++ - at) * sizeof u);
    levels->values[at] = u;
}

ml_levels ml_find_levels(ml_work *work, const gsl_vector *u)
{
    ml_levels levels = {.values = ml_doubles(work, SAMPLED_LEVELS + 2)};
    if (ml_failed(work))
        return levels;
    gsl_vector_minmax(u, &levels.low, &levels.high);
    add_level(&levels, levels.low);
    add_level(&levels, levels.high);
    for (size_t k = 0; k < u->size; k += 1 + u->size / SAMPLED_LEVELS)
        add_level(&levels, gsl_vector_get(u, k));
    for (size_t k = 0; k < u->size && levels.count < FEW_LEVELS; k++)
        add_level(&levels, gsl_vector_get(u, k));
    return levels;
}

static void place_knots(const ml_levels *levels, double *knots, size_t count)
{
    bool supported = true;
    for (size_t i = 0, below = 0; i < count; i++) {
        double t = (double)i / (double)(count - 1);
        knots[i] = (1 - t) * levels->low + t * levels->high;
        size_t earlier = below;
        below = count_below(levels->values, levels->count, knots[i]);
        supported = supported && (i == 0 || below - earlier >= LEVELS_PER_INTERVAL);
    }
    for (size_t i = 0; i < count && !supported && count <= levels->count; i++)
        knots[i] = levels->values[i * (levels->count - 1) / (count - 1)];
}

void ml_set_basis(ml_work *work, ml_hammerstein_branch *branch, size_t order,
                  const ml_levels *levels)
{
    size_t knots = ml_is_spline(branch->basis) ? order : 0;
    size_t size = ml_basis_size(branch->basis, order);
    branch->low = levels->low;
    branch->high = levels->high;
    branch->knots = ml_as_vector(ml_doubles(work, knots), knots);
    branch->coefficients = ml_as_vector(ml_doubles(work, size), size);
    if (!ml_failed(work))
        place_knots(levels, branch->knots.data, knots);
}

/* The recurrence of Cox and de Boor for the B-splines that are not zero at u. Outside the knots
 * it continues the outermost piece. */
static void spline_values(const ml_hammerstein_branch *branch, double u, gsl_vector *phi)
{
    const double *knots = branch->knots.data;
    size_t last = branch->knots.size - 1, degree = spline_degree(branch->basis);
    size_t interval = count_below(knots + 1, last - 1, u);
    double B[4] = {1};
    for (size_t d = 1; d <= degree; d++) {
        double carried = 0;
        for (size_t i = 0; i < d; i++) {
            double left = knots[interval + i + 1 > d ? interval + i + 1 - d : 0];
            double right = knots[ml_min(interval + i + 1, last)];
            double share = B[i] / (right - left);
            B[i] = carried + (right - u) * share;
            carried = (u - left) * share;
        }
        B[d] = carried;
    }
    gsl_vector_set_zero(phi);
    for (size_t i = interval == 0; i <= degree; i++)
        gsl_vector_set(phi, interval + i - 1, B[i]);
}

/* phi_(i+1) = alpha t phi_i - beta phi_(i-1), a whole row at a time. */
ML_VECTORIZED static void polynomial_values(const ml_hammerstein_branch *branch,
                                            const gsl_vector *u, gsl_matrix *Phi)
{
    bool mapped = branch->basis != ML_MONOMIAL;
    double centre = mapped ? branch->low / 2 + branch->high / 2 : 0;
    double half = mapped ? branch->high / 2 - branch->low / 2 : 1;
    double *t = Phi->data;
    size_t count = u->size;
    for (size_t k = 0; k < count; k++)
        t[k] = (gsl_vector_get(u, k) - centre) / half;
    for (size_t i = 1; i < Phi->size1; i++) {
        double beta = branch->basis == ML_LEGENDRE ? (double)i / (double)(i + 1) : mapped;
        double alpha = 1 + beta, *phi = &ML_AT(Phi, i, 0);
        const double *last = phi - Phi->tda, *before_last = i > 1 ? last - Phi->tda : last;
        double weight = i > 1 ? beta : 0, constant = i > 1 ? 0 : beta; /* phi_0 = 1 */
#pragma omp simd
        for (size_t k = 0; k < count; k++)
            phi[k] = alpha * t[k] * last[k] - weight * before_last[k] - constant;
    }
}

static void plain_values(const ml_hammerstein_branch *branch, const gsl_vector *u, gsl_matrix *Phi)
{
    if (!ml_is_spline(branch->basis)) {
        polynomial_values(branch, u, Phi);
        return;
    }
    for (size_t k = 0; k < u->size; k++) {
        gsl_vector phi = ml_column(Phi, k);
        spline_values(branch, gsl_vector_get(u, k), &phi);
    }
}

void ml_basis_values(const ml_hammerstein_branch *branch, const gsl_vector *u, gsl_matrix *Phi)
{
    plain_values(branch, u, Phi);
    if (isnan(branch->anchor))
        return;
    double origin[ML_MOST_COEFFICIENTS];
    gsl_matrix at_anchor = ml_as_matrix(origin, Phi->size1, 1);
    gsl_vector anchor = ml_as_vector(&branch->anchor, 1);
    plain_values(branch, &anchor, &at_anchor);
    for (size_t i = 0; i < Phi->size1; i++)
        for (size_t k = 0; k < u->size; k++)
            ML_AT(Phi, i, k) -= origin[i];
}

void ml_nonlinearity(ml_work *work, const ml_hammerstein_branch *branch, const gsl_vector *u,
                     double *w)
{
    enum { BLOCK = 512 };
    ml_mark mark = ml_work_mark(work);
    gsl_matrix *room = ml_matrix(work, branch->coefficients.size, BLOCK);
    for (size_t first = 0; first < u->size && !ml_failed(work); first += BLOCK) {
        gsl_vector inputs = ml_segment(u, first, ml_min(BLOCK, u->size - first));
        gsl_vector values = ml_as_vector(w + first, inputs.size);
        gsl_matrix Phi = ml_block(room, 0, 0, room->size1, inputs.size);
        ml_basis_values(branch, &inputs, &Phi);
        gsl_blas_dgemv(CblasTrans, 1, &Phi, &branch->coefficients, 0, &values);
        gsl_vector_add_constant(&values, branch->bias);
    }
    ml_release(work, mark);
}
