#include "linalg/lsq.h"

#include <gsl/gsl_linalg.h>
#include <math.h>

#include "linalg/fortran.h"

/* Least singular values, of columns scaled to unit length. Above the first, a step from
 * the Gram matrix has four correct digits, and an iteration supplies the rest. Below the second,
 * a column cannot be told from a combination of the others. */
static const double GRAM_SUFFICES = 1e-6, DEPENDENT = 1e-13;

/* With few columns, the symmetric product spends most of its time in packing its operands, which
 * the general product on narrow panels does not. It writes a little above the diagonal too. */
static void add_to_gram(const gsl_matrix *rows, gsl_matrix *G)
{
    enum { NARROW = 96, PANEL = 16 };
    if (G->size1 > NARROW) {
        gsl_blas_dsyrk(CblasLower, CblasTrans, 1, rows, 1, G);
        return;
    }
    for (size_t i = 0; i < G->size1; i += PANEL) {
        size_t end = ml_min(i + PANEL, G->size1);
        gsl_matrix panel = ml_block(rows, 0, i, rows->size1, end - i);
        gsl_matrix leading = ml_block(rows, 0, 0, rows->size1, end);
        gsl_matrix sum = ml_block(G, i, 0, end - i, end);
        gsl_blas_dgemm(CblasTrans, CblasNoTrans, 1, &panel, &leading, 1, &sum);
    }
}

void ml_lsq_add(ml_work *work, ml_lsq_sums *sums, gsl_matrix *rows)
{
    if (ml_failed(work) || rows->size1 == 0)
        return;
    if (sums->orthogonal)
        ml_qr_append(work, sums->S, rows);
    else
        add_to_gram(rows, sums->S);
}

double ml_lsq_dot(const ml_lsq_sums *sums, size_t i, size_t j)
{
    if (!sums->orthogonal)
        return ML_AT(sums->S, ml_max(i, j), ml_min(i, j));
    gsl_vector u = ml_column(sums->S, i), v = ml_column(sums->S, j);
    return ml_dot(&u, &v);
}

double ml_lsq_norm(const ml_lsq_sums *sums, size_t j)
{
    return sqrt(ml_lsq_dot(sums, j, j));
}

ml_lsq_factor ml_lsq_factor_new(ml_work *work, size_t most_columns)
{
    size_t *columns = ml_alloc(work, most_columns, sizeof *columns);
    double *L = ml_doubles(work, ml_size_product(most_columns, most_columns));
    return (ml_lsq_factor){.columns = columns,
                           .L = ml_as_matrix(L, most_columns, most_columns),
                           .c = ml_as_vector(ml_doubles(work, most_columns), most_columns)};
}

static void resize(ml_lsq_factor *factor, size_t count)
{
    factor->count = factor->L.size1 = factor->L.size2 = factor->c.size = count;
}

void ml_lsq_select(ml_lsq_factor *factor, size_t first, size_t end, size_t skipped)
{
    for (size_t j = first; j < end; j++)
        factor->columns[j - first] = j;
    factor->count = end - first;
    ml_lsq_omit(factor, skipped);
}

void ml_lsq_omit(ml_lsq_factor *factor, size_t column)
{
    size_t kept = 0;
    for (size_t i = 0; i < factor->count; i++)
        if (factor->columns[i] != column)
            factor->columns[kept++] = factor->columns[i];
    resize(factor, kept);
}

/* An estimate, by inverse iteration from an irregular vector. It is 0 if L is singular. */
static double least_singular_value(ml_work *work, const gsl_matrix *L)
{
    gsl_vector *v = ml_vector(work, L->size1);
    if (!v || v->size == 0)
        return 1;
    for (size_t i = 0; i < v->size; i++)
        v->data[i] = sin((double)((i + 1) * (i + 1)));
    for (int step = 0; step < 2; step++) {
        gsl_blas_dscal(1 / gsl_blas_dnrm2(v), v);
        ml_cholesky_solve(L, v);
    }
    double growth = gsl_blas_dnrm2(v);
    return growth > 0 ? 1 / sqrt(growth) : 0;
}

/* The next three functions work on the columns times `unit`, which gives them length 1. */

static bool factor_gram(ml_work *work, const gsl_matrix *G, const double *unit,
                        ml_lsq_factor *factor)
{
    const size_t *columns = factor->columns;
    for (size_t i = 0; i < factor->count; i++) {
        for (size_t j = 0; j <= i; j++)
            ML_AT(&factor->L, i, j) =
                ML_AT(G, columns[i], columns[j]) * unit[columns[i]] * unit[columns[j]];
        factor->c.data[i] = ML_AT(G, G->size1 - 1, columns[i]) * unit[columns[i]];
    }
    if (!ml_cholesky(&factor->L) || least_singular_value(work, &factor->L) < GRAM_SUFFICES)
        return false;
    gsl_blas_dtrsv(CblasLower, CblasNoTrans, CblasNonUnit, &factor->L, &factor->c);
    return true;
}

static void factor_triangle(ml_work *work, const gsl_matrix *R, const double *unit,
                            ml_lsq_factor *factor)
{
    size_t count = factor->count;
    gsl_matrix *selected = ml_matrix(work, R->size1, count + 1);
    gsl_matrix *triangle = ml_matrix(work, count + 1, count + 1);
    if (ml_failed(work))
        return;
    for (size_t i = 0; i < R->size1; i++) {
        for (size_t j = 0; j < count; j++)
            ML_AT(selected, i, j) = ML_AT(R, i, factor->columns[j]) * unit[factor->columns[j]];
        ML_AT(selected, i, count) = ML_AT(R, i, R->size2 - 1);
    }
    ml_qr_append(work, triangle, selected);
    for (size_t i = 0; i < count; i++) {
        for (size_t j = 0; j <= i; j++)
            ML_AT(&factor->L, i, j) = ML_AT(triangle, j, i);
        factor->c.data[i] = ML_AT(triangle, i, count);
    }
}

/* Keeps the columns that QR with column pivoting finds independent. GSL's pivoting loses track of
 * the columns' norms below the root of epsilon, far above DEPENDENT. */
static void drop_dependent_columns(ml_work *work, ml_lsq_factor *factor)
{
    size_t count = factor->count, kept = 0;
    gsl_matrix *columns = ml_matrix(work, count, count);
    lapack_int *pivots = ml_alloc(work, count, sizeof *pivots);
    bool *independent = ml_alloc(work, count, sizeof *independent);
    double *tau = ml_doubles(work, count);
    gsl_vector *room = ml_vector(work, ML_LAPACK_BLOCK * (count + 1));
    if (ml_failed(work))
        return;
    gsl_matrix_tricpy(CblasLower, CblasNonUnit, columns, &factor->L);
    lapack_int n = (lapack_int)count, length = (lapack_int)room->size, info = 0;
    LAPACK_dgeqp3(&n, &n, columns->data, &n, pivots, tau, room->data, &length, &info);
    for (size_t j = 0; j < count && fabs(ML_AT(columns, j, j)) > DEPENDENT; j++)
        independent[pivots[j] - 1] = true;
    for (size_t j = 0; j < count; j++)
        if (independent[j])
            factor->columns[kept++] = factor->columns[j];
    resize(factor, kept);
}

bool ml_lsq_factorize(ml_work *work, const ml_lsq_sums *sums, ml_lsq_factor *factor)
{
    ml_mark mark = ml_work_mark(work);
    double *unit = ml_doubles(work, sums->S->size1);
    if (ml_failed(work))
        return true;
    for (size_t i = 0; i < factor->count; i++) {
        double norm = ml_lsq_norm(sums, factor->columns[i]);
        unit[factor->columns[i]] = norm > 0 ? 1 / norm : 0;
    }
    bool factored = true;
    if (sums->orthogonal) {
        factor_triangle(work, sums->S, unit, factor);
        if (least_singular_value(work, &factor->L) < 100 * DEPENDENT) {
            drop_dependent_columns(work, factor);
            factor_triangle(work, sums->S, unit, factor);
        }
    } else {
        factored = factor_gram(work, sums->S, unit, factor);
    }
    for (size_t i = 0; factored && i < factor->count; i++) {
        gsl_vector row = ml_as_vector(&ML_AT(&factor->L, i, 0), i + 1);
        gsl_blas_dscal(1 / unit[factor->columns[i]], &row);
    }
    ml_release(work, mark);
    return factored;
}

void ml_lsq_step(const ml_lsq_factor *factor, const gsl_vector *c, gsl_vector *p)
{
    gsl_vector packed = ml_segment(p, 0, factor->count);
    gsl_vector_set_zero(p);
    gsl_blas_daxpy(-1, c, &packed);
    gsl_blas_dtrsv(CblasLower, CblasTrans, CblasNonUnit, &factor->L, &packed);
    for (size_t i = factor->count; i-- > 0;)
        gsl_vector_swap_elements(p, i, factor->columns[i]);
}

gsl_matrix *ml_lsq_inverse(ml_work *work, const ml_lsq_factor *factor)
{
    gsl_matrix *inverse = ml_matrix(work, factor->count, factor->count);
    if (ml_failed(work))
        return NULL;
    gsl_matrix_tricpy(CblasLower, CblasNonUnit, inverse, &factor->L);
    gsl_linalg_tri_invert(CblasLower, CblasNonUnit, inverse);
    return inverse;
}
