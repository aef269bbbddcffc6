/* The passes over a problem. They differ only in the rows that they make from a run of slabs. */
#include "bls/problem.h"

#include "bls/tuning.h"
#include "core/pass.h"

typedef struct pass pass;
struct pass {
    const ml_bls_problem *problem;
    /* Fills `rows` from the slabs that start at `first`, and may add to `weighed`. */
    void (*make_rows)(ml_work *, const pass *, size_t first, gsl_matrix *rows, gsl_matrix *weighed);
    size_t grain, width; /* of those rows; the width of the sums, if there are any */
    ml_bls_blocks blocks;
    const gsl_vector *z, *p;
    const double *scaled_z, *scaled_p; /* times A_scale, which so never touches the tensor */
    bool orthogonal;
    size_t weighed_rows, weighed_columns;
    ml_partials sums, weighed; /* of size 0 if they are not wanted */
};

static void run_part(ml_work *work, size_t part, void *shared)
{
    const pass *s = shared;
    size_t l = s->problem->A.l, parts = s->sums.parts, width = s->width;
    size_t begin = ml_share(l, part, parts), end = ml_share(l, part + 1, parts);
    gsl_matrix S = ml_as_matrix(ml_partial(&s->sums, part), width, width);
    gsl_matrix weighed =
        ml_as_matrix(ml_partial(&s->weighed, part), s->weighed_rows, s->weighed_columns);
    size_t height = ml_max(BLOCK_ROWS, s->orthogonal ? 4 * width : 0);
    gsl_matrix *buffer = ml_matrix(work, ml_min(height, end - begin), width);
    for (size_t first = begin; first < end && !ml_failed(work); first += height) {
        gsl_matrix block = ml_block(buffer, 0, 0, ml_min(height, end - first), width);
        for (size_t i = 0; i < block.size1; i += s->grain) {
            gsl_matrix rows = ml_block(&block, i, 0, ml_min(s->grain, block.size1 - i), width);
            s->make_rows(work, s, first + i, &rows, s->weighed.size ? &weighed : NULL);
        }
        if (s->sums.size)
            ml_lsq_add(work, &(ml_lsq_sums){&S, s->orthogonal}, &block);
    }
}

static const double *times_A_scale(ml_work *work, const pass *s, const gsl_vector *v)
{
    gsl_vector *scaled = v ? ml_vector_copy(work, v) : NULL;
    if (!scaled)
        return NULL;
    gsl_blas_dscal(s->problem->A_scale, scaled);
    return scaled->data;
}

/* Each part sums into matrices of its own, which together must stay small beside the tensor. */
static size_t count_parts(const ml_work *work, const ml_bilinear *A, size_t width)
{
    size_t slab = A->m * A->n, cells = ml_size_product(A->l, slab);
    size_t affordable = (cells / CELLS_PER_SUM + FREE_SUMS) / (width * (width + BLOCK_ROWS) + slab);
    size_t useful =
        ml_pass_parts(work, (double)A->l * (double)(COST_OF_CELL * slab + width * width));
    return ml_min(ml_min(useful, A->l), ml_max(affordable, 2));
}

/* The combiner of the R factors of a pass. */
static void append_triangle(ml_work *work, double *into, const double *from, size_t size,
                            const void *shared)
{
    size_t width = ((const pass *)shared)->width;
    gsl_matrix R = ml_as_matrix(into, width, width), rows = ml_as_matrix(from, size / width, width);
    ml_qr_append(work, &R, ml_matrix_copy(work, &rows));
}

static void collect(ml_work *work, const pass *s, const ml_partials *partials, ml_combiner *combine,
                    gsl_matrix *total)
{
    const double *values = ml_reduce(work, partials, combine, s);
    if (!values)
        return;
    gsl_matrix reduced = ml_as_matrix(values, total->size1, total->size2);
    gsl_matrix_memcpy(total, &reduced);
}

static void run(ml_work *work, pass s, ml_lsq_sums *sums, gsl_matrix *weighed)
{
    if (ml_failed(work))
        return;
    ml_mark mark = ml_work_mark(work);
    if (sums)
        s.width = sums->S->size1, s.orthogonal = sums->orthogonal;
    if (weighed)
        s.weighed_rows = weighed->size1, s.weighed_columns = weighed->size2;
    size_t parts = count_parts(work, &s.problem->A, s.width);
    s.scaled_z = times_A_scale(work, &s, s.z);
    s.scaled_p = times_A_scale(work, &s, s.p);
    s.sums = ml_partials_new(work, parts, sums ? s.width * s.width : 0);
    s.weighed = ml_partials_new(work, parts, s.weighed_rows * s.weighed_columns);
    ml_work_each(work, parts, run_part, &s);
    if (sums)
        collect(work, &s, &s.sums, s.orthogonal ? append_triangle : ml_add, sums->S);
    if (weighed)
        collect(work, &s, &s.weighed, ml_add, weighed);
    ml_release(work, mark);
}

static double scaled_b(const ml_bls_problem *problem, size_t i)
{
    return problem->b_scale * gsl_vector_get(&problem->b, i);
}

static double row_times(const gsl_matrix *J, size_t i, const double *v)
{
    double sum = 0;
    for (size_t j = 0; j < J->size2; j++)
        sum += ML_AT(J, i, j) * v[j];
    return sum;
}

static void jacobian_rows(ml_work *work, const pass *s, size_t first, gsl_matrix *rows,
                          gsl_matrix *Ar)
{
    const ml_bilinear *A = &s->problem->A;
    bool with_Jx = s->blocks & ML_BLS_X, with_Jy = s->blocks & ML_BLS_Y;
    gsl_matrix Jx = ml_block(rows, 0, 0, rows->size1, A->m);
    gsl_matrix Jy = ml_block(rows, 0, with_Jx ? A->m : 0, rows->size1, A->n);
    A->contract(work, A, first, with_Jy ? s->scaled_z : NULL, with_Jx ? s->scaled_z + A->m : NULL,
                &Jx, &Jy);
    double weights[BLOCK_ROWS];
    for (size_t i = 0; i < rows->size1; i++) {
        double r = with_Jx ? row_times(&Jx, i, s->z->data) : row_times(&Jy, i, s->z->data + A->m);
        r -= scaled_b(s->problem, first + i);
        ML_AT(rows, i, rows->size2 - 1) = r;
        weights[i] = s->problem->A_scale * r;
    }
    if (Ar)
        A->weigh(work, A, first, weights, rows->size1, Ar);
}

void ml_bls_jacobian_pass(ml_work *work, const ml_bls_problem *problem, const gsl_vector *z,
                          ml_bls_blocks blocks, ml_lsq_sums *sums, gsl_matrix *Ar)
{
    size_t grain = ml_min(problem->A.grain, BLOCK_ROWS);
    run(work, (pass){problem, jacobian_rows, grain, .blocks = blocks, .z = z}, sums, Ar);
}

static void gradient_rows(ml_work *work, const pass *s, size_t first, gsl_matrix *rows,
                          gsl_matrix *products)
{
    jacobian_rows(work, s, first, rows, NULL);
    gsl_vector r = ml_column(rows, rows->size2 - 1), sum = ml_row(products, 0);
    gsl_blas_dgemv(CblasTrans, 1, rows, &r, 1, &sum);
}

void ml_bls_gradient_pass(ml_work *work, const ml_bls_problem *problem, const gsl_vector *z,
                          gsl_matrix *products)
{
    pass s = {problem,         gradient_rows,         ml_min(problem->A.grain, BLOCK_ROWS),
              products->size2, .blocks = ML_BLS_BOTH, .z = z};
    run(work, s, NULL, products);
}

/* Section 3.2: gamma = A.(x, py) + A.(px, y) and beta = A.(px, py). */
static void line_rows(ml_work *work, const pass *s, size_t first, gsl_matrix *rows,
                      gsl_matrix *unused)
{
    (void)unused;
    const ml_bilinear *A = &s->problem->A;
    ml_mark mark = ml_work_mark(work);
    gsl_matrix *Ay = ml_matrix(work, rows->size1, A->m), *Apy = ml_matrix(work, rows->size1, A->m);
    if (ml_failed(work))
        return;
    gsl_matrix unwanted = ml_as_matrix(Ay->data, rows->size1, A->n);
    A->contract(work, A, first, NULL, s->scaled_z + A->m, Ay, &unwanted);
    A->contract(work, A, first, NULL, s->scaled_p + A->m, Apy, &unwanted);
    const double *x = s->z->data, *px = s->p->data;
    for (size_t i = 0; i < rows->size1; i++) {
        ML_AT(rows, i, 0) = row_times(Apy, i, px);
        ML_AT(rows, i, 1) = row_times(Apy, i, x) + row_times(Ay, i, px);
        ML_AT(rows, i, 2) = row_times(Ay, i, x) - scaled_b(s->problem, first + i);
    }
    ml_release(work, mark);
}

void ml_bls_line_pass(ml_work *work, const ml_bls_problem *problem, const gsl_vector *z,
                      const gsl_vector *p, ml_lsq_sums *sums)
{
    run(work, (pass){problem, line_rows, problem->A.grain, .z = z, .p = p}, sums, NULL);
}

/* A(:,j,:) is the contraction with the unit vector x = e_j. */
static void unfolded_rows(ml_work *work, const pass *s, size_t first, gsl_matrix *rows,
                          gsl_matrix *unused)
{
    (void)unused;
    const ml_bilinear *A = &s->problem->A;
    ml_mark mark = ml_work_mark(work);
    double *x = ml_doubles(work, A->m);
    for (size_t j = 0; j < A->m && !ml_failed(work); j++) {
        gsl_matrix unwanted = ml_block(rows, 0, 0, rows->size1, A->m);
        gsl_matrix slice = ml_block(rows, 0, j * A->n, rows->size1, A->n);
        x[j] = s->problem->A_scale;
        A->contract(work, A, first, x, NULL, &unwanted, &slice);
        x[j] = 0;
    }
    for (size_t i = 0; i < rows->size1; i++)
        ML_AT(rows, i, rows->size2 - 1) = -scaled_b(s->problem, first + i);
    ml_release(work, mark);
}

void ml_bls_unfolding_pass(ml_work *work, const ml_bls_problem *problem, ml_lsq_sums *sums)
{
    run(work, (pass){problem, unfolded_rows, .grain = problem->A.grain}, sums, NULL);
}

static void weights_from_b(ml_work *work, const pass *s, size_t first, gsl_matrix *rows,
                           gsl_matrix *Ab)
{
    for (size_t i = 0; i < rows->size1; i++)
        rows->data[i] = s->problem->A_scale * scaled_b(s->problem, first + i);
    s->problem->A.weigh(work, &s->problem->A, first, rows->data, rows->size1, Ab);
}

void ml_bls_weighing_pass(ml_work *work, const ml_bls_problem *problem, gsl_matrix *Ab)
{
    run(work, (pass){problem, weights_from_b, .grain = BLOCK_ROWS, .width = 1}, NULL, Ab);
}
