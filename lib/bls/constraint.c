/* Which component to hold fixed (section 4.3).
 *
 * The paper estimates a condition number for each column that might be deleted. In the Frobenius
 * norm the square of that number is trace(G) trace(inv(G)), with G the Gram matrix of the columns
 * that remain, and one inverse gives it exactly for all of them. */
#include <math.h>

#include "bls/solver.h"
#include "bls/tuning.h"

size_t ml_bls_place(const ml_bls_solver *s, ml_bls_component component)
{
    size_t size = component.vector == 'x' ? s->m : component.vector == 'y' ? s->n : 0;
    if (component.index < size)
        return (component.vector == 'y' ? s->m : 0) + component.index;
    if (component.vector)
        ml_fail(s->work, ML_ERROR_INPUT,
                "there is no component %c%zu; choose from x1 to x%zu and y1 to y%zu",
                component.vector, component.index + 1, s->m, s->n);
    return ML_BLS_NONE;
}

ml_bls_component ml_bls_component_at(const ml_bls_solver *s, size_t place)
{
    return place < s->m ? (ml_bls_component){'x', place} : (ml_bls_component){'y', place - s->m};
}

static double term(const ml_bls_solver *s, size_t place)
{
    return fabs(s->point->z->data[place]) * ml_lsq_norm(&s->point->sums, place);
}

static size_t largest_term(const ml_bls_solver *s, ml_bls_blocks block)
{
    size_t largest = ml_bls_begin(s, block);
    for (size_t j = largest; j < ml_bls_end(s, block); j++)
        if (term(s, j) > term(s, largest))
            largest = j;
    return largest;
}

double ml_bls_share(const ml_bls_solver *s, size_t place)
{
    double most = term(s, largest_term(s, ml_bls_block_of(s, place)));
    return most > 0 ? term(s, place) / most : 0;
}

void ml_bls_require_nonzero(const ml_bls_solver *s, size_t place)
{
    if (ml_failed(s->work) || ml_bls_share(s, place) > ZERO_SHARE)
        return;
    ml_bls_component zero = ml_bls_component_at(s, place);
    ml_bls_component other = ml_bls_component_at(s, largest_term(s, ml_bls_block_of(s, place)));
    ml_fail(s->work, ML_ERROR_INPUT,
            "%c%zu is zero at the solution, so it cannot be scaled to 1; name another component, "
            "such as %c%zu, or none",
            zero.vector, zero.index + 1, other.vector, other.index + 1);
}

typedef struct {
    size_t place;
    double condition;
} choice;

/* inv(L L') in scratch memory. */
static gsl_matrix *inverse_gram(ml_work *work, const ml_lsq_factor *factor)
{
    gsl_matrix *W = ml_matrix_copy(work, &factor->L);
    if (W)
        ml_cholesky_invert(W);
    return W;
}

static double trace_of_gram(const ml_bls_solver *s, ml_bls_blocks block)
{
    double trace = 0;
    for (size_t j = ml_bls_begin(s, block); j < ml_bls_end(s, block); j++)
        trace += ml_lsq_dot(&s->point->sums, j, j);
    return trace;
}

/* With W = inv(G), deleting column i takes |W e_i|^2 / W_ii from the trace of the inverse. The
 * product of the traces is taken per column, so that blocks of different sizes compare. */
static choice best_in_block(ml_bls_solver *s, ml_bls_blocks block)
{
    size_t begin = ml_bls_begin(s, block), size = ml_bls_end(s, block) - begin;
    choice best = {largest_term(s, block), size == 1 ? 0 : INFINITY};
    ml_lsq_factor *factor = &s->trial->factor;
    ml_lsq_select(factor, begin, begin + size, ML_BLS_NONE);
    if (size == 1 || !ml_lsq_factorize(s->work, &s->point->sums, factor) || factor->count < size)
        return best;
    gsl_matrix *W = inverse_gram(s->work, factor);
    if (ml_failed(s->work))
        return best;
    double trace = trace_of_gram(s, block), trace_W = 0,
           least = CANDIDATE_SHARE * term(s, best.place);
    for (size_t i = 0; i < size; i++)
        trace_W += ML_AT(W, i, i);
    for (size_t i = 0; i < size; i++) {
        gsl_vector w = ml_row(W, i);
        double condition = (trace - ml_lsq_dot(&s->point->sums, begin + i, begin + i)) *
                           (trace_W - ml_dot(&w, &w) / ML_AT(W, i, i)) /
                           (double)((size - 1) * (size - 1));
        if (term(s, begin + i) >= least && condition > 0 && condition < best.condition)
            best = (choice){begin + i, condition};
    }
    return best;
}

static void constrain(ml_bls_solver *s, size_t place)
{
    if (place == s->fixed)
        return;
    s->fixed = place;
    ml_bls_refactor(s, s->point);
}

void ml_bls_constrain_by_block(ml_bls_solver *s)
{
    ml_mark mark = ml_work_mark(s->work);
    choice x = best_in_block(s, ML_BLS_X), y = best_in_block(s, ML_BLS_Y);
    ml_release(s->work, mark);
    constrain(s, x.condition < y.condition ? x.place : y.place);
}

/* Let W be the inverse Gram matrix under one constraint, with zeros in its row and column, and
 * v = (x, -y) the null vector of J. Under constraint i the inverse is P W P', where
 * P = I - v e_i' / v_i. The weights d stand for the scale of (x, y) that gives the two blocks of J
 * the same norm, so that the choice does not depend on the units of the data. */
void ml_bls_constrain_whole(ml_bls_solver *s)
{
    constrain(s, largest_term(s, ML_BLS_Y));
    const ml_lsq_factor *factor = &s->point->factor;
    size_t size = factor->count;
    if (size + 1 < s->m + s->n)
        return;
    ml_mark mark = ml_work_mark(s->work);
    gsl_matrix *W = inverse_gram(s->work, factor);
    gsl_vector *dv = ml_vector(s->work, size);
    if (ml_failed(s->work))
        return;
    const double *z = s->point->z->data;
    double dx = trace_of_gram(s, ML_BLS_X), dy = trace_of_gram(s, ML_BLS_Y);
    double trace_W = 0, vdv = dy * z[s->fixed] * z[s->fixed];
    for (size_t i = 0; i < size; i++) {
        size_t j = factor->columns[i];
        trace_W += (j < s->m ? dx : dy) * ML_AT(W, i, i);
        dv->data[i] = j < s->m ? dx * z[j] : -dy * z[j];
        vdv += fabs(dv->data[i] * z[j]);
    }
    const ml_lsq_sums *sums = &s->point->sums;
    choice best = {s->fixed, (2 - ml_lsq_dot(sums, s->fixed, s->fixed) / dy) * trace_W};
    for (size_t i = 0; i < size; i++) {
        size_t j = factor->columns[i];
        gsl_vector w = ml_row(W, i);
        double v = j < s->m ? z[j] : -z[j];
        double condition = (2 - ml_lsq_dot(sums, j, j) / (j < s->m ? dx : dy)) *
                           (trace_W - 2 * ml_dot(&w, dv) / v + ML_AT(W, i, i) * vdv / (v * v));
        if (condition > 0 && condition < best.condition && ml_bls_share(s, j) >= CANDIDATE_SHARE)
            best = (choice){j, condition};
    }
    ml_release(s->work, mark);
    constrain(s, best.place);
}
