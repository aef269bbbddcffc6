/* Prints, for each pass over a large tensor: its name, its seconds, those of one plain read, and
 * those that its multiplications would take at the rate of a large GEMM, parted by semicolons. */
#include <math.h>
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/pass.h"
#include "core/simd.h"
#include "tensor/bilinear.h"
#include "tensor/data.h"

enum { SIZE = 320, GEMM_SIZE = 1200, REPEATS = 9 };

typedef enum { READ, GEMM, SURVEY, CONTRACT, WEIGH, PRODUCT, POWER, ERROR, GRADIENT } pass;

typedef struct {
    ml_work *work;
    ml_tensor cells;
    ml_data A;
    ml_kruskal *model, *out;
    gsl_matrix *blocks;
    pass pass;
} bench;

/* With prefetching, as the passes have: without it the limit would be too easy. */
ML_VECTORIZED static double plain_sum(const double *a, size_t count)
{
    double sums[32] = {0};
    for (size_t i = 0; i + 32 <= count; i += 32) {
        for (size_t k = 0; k < 32; k += 8)
            __builtin_prefetch(a + i + k + 512, 0, 2);
        ML_EACH(k, 32)
            sums[k] += a[i + k];
    }
    for (size_t k = 1; k < 32; k++)
        sums[0] += sums[k];
    return sums[0];
}

static void run_part(size_t part, void *shared)
{
    const bench *b = shared;
    size_t first = ml_share(SIZE, part, b->work->threads), slab = (size_t)SIZE * SIZE;
    size_t count = ml_share(SIZE, part + 1, b->work->threads) - first;
    const double *slabs = b->cells.data + first * slab, *vector = b->cells.data;
    double *own = &ML_AT(b->blocks, part, 0);
    gsl_matrix Ay = ml_as_matrix(own, count, SIZE), Ax = ml_as_matrix(own + slab, count, SIZE);
    gsl_matrix square = ml_as_matrix(slabs, GEMM_SIZE, GEMM_SIZE);
    gsl_matrix result =
        b->pass == GEMM ? ml_as_matrix(own, GEMM_SIZE, GEMM_SIZE) : ml_as_matrix(own, SIZE, SIZE);
    if (b->pass == READ)
        *own = plain_sum(slabs, count * slab);
    else if (b->pass == GEMM)
        ml_multiply(&square, &square, &result);
    else if (b->pass == CONTRACT)
        ml_contract_slabs(slabs, vector, vector, &Ay, &Ax);
    else
        ml_weigh_slabs(slabs, vector, count, &result);
}

static void run(bench *b)
{
    if (b->pass == SURVEY)
        ml_data_of(b->work, &b->cells, NULL);
    else if (b->pass == PRODUCT)
        ml_mode_product(b->work, &b->A, 2, &b->model->U[2]);
    else if (b->pass == POWER)
        ml_subspace_step(b->work, &b->A, 2, &b->model->U[2], &b->out->U[2]);
    else if (b->pass == ERROR || b->pass == GRADIENT)
        ml_residual(b->work, &b->A, b->model, b->pass == GRADIENT ? ml_all_modes(3) : 0, b->out);
    else
        ml_in_parallel(b->work->threads, run_part, b);
}

static double seconds_of(bench b, pass which)
{
    double best = INFINITY;
    b.pass = which;
    for (int i = 0; i < REPEATS; i++) {
        ml_mark mark = ml_work_mark(b.work);
        double start = omp_get_wtime();
        run(&b);
        best = fmin(best, omp_get_wtime() - start);
        ml_release(b.work, mark);
    }
    return best;
}

int main(void)
{
    ml_context context = ml_context_defaults();
    ml_work work = ml_work_open(&context);
    double cells = pow(SIZE, 3), *data = ml_doubles(&work, (size_t)cells);
    bench b = {&work, .blocks = ml_matrix(&work, work.threads, (size_t)GEMM_SIZE * GEMM_SIZE)};
    gsl_rng *random = ml_random(&work, "bench", 0);
    if (ml_failed(&work))
        return EXIT_FAILURE;
    ml_fill_uniform(random, data, (size_t)cells);
    b.cells = (ml_tensor){3, {SIZE, SIZE, SIZE}, data};
    b.A = ml_data_of(&work, &b.cells, NULL);

    double read = seconds_of(b, READ);
    double per_cell = seconds_of(b, GEMM) / (double)work.threads / pow(GEMM_SIZE, 3) * cells;
    printf("norm and missing cells;%g;%g;%g\n", seconds_of(b, SURVEY), read, per_cell);
    printf("bilinear: A·x and A·y;%g;%g;%g\n", seconds_of(b, CONTRACT), read, 2 * per_cell);
    printf("bilinear: A·r;%g;%g;%g\n", seconds_of(b, WEIGH), read, per_cell);
    static const struct {
        const char *name;
        pass pass;
        double products;
    } passes[] = {{"mode product", PRODUCT, 1},
                  {"subspace step", POWER, 2},
                  {"CP error", ERROR, 1},
                  {"CP gradient", GRADIENT, 3}};
    static const size_t ranks[] = {3, 10, 30};
    for (size_t k = 0; k < 4 * sizeof ranks / sizeof *ranks; k++) {
        size_t rank = ranks[k % 3];
        b.model = ml_kruskal_new(&work, 3, b.A.shape, rank);
        b.out = ml_kruskal_like(&work, b.model);
        if (ml_failed(&work))
            return EXIT_FAILURE;
        ml_fill_uniform(random, b.model->all.data, b.model->all.size);
        printf("%s, rank %zu;%g;%g;%g\n", passes[k / 3].name, rank,
               seconds_of(b, passes[k / 3].pass), read,
               passes[k / 3].products * (double)rank * per_cell);
    }
    return ml_work_close(&work, NULL) != ML_OK;
}
