/* Where the iteration starts, which decides whether it finds the best minimum. */
#include <math.h>

#include "bls/methods.h"
#include "bls/tuning.h"
#include "core/scale.h"

void ml_bls_draw_normal(ml_bls_solver *s, gsl_rng *random)
{
    ml_fill_normal(random, s->point->z->data, s->m + s->n);
}

void ml_bls_draw_uniform(ml_bls_solver *s, gsl_rng *random)
{
    ml_fill_uniform(random, s->point->z->data, s->m + s->n);
}

/* Whether the columns within a block of J differ much in length. */
static bool badly_scaled(const ml_bls_solver *s, const gsl_matrix *G)
{
    for (size_t j = 0; j < s->m + s->n; j++) {
        size_t first = ml_bls_begin(s, ml_bls_block_of(s, j));
        if (ML_AT(G, j, j) > BADLY_SCALED * ML_AT(G, first, first) ||
            ML_AT(G, first, first) > BADLY_SCALED * ML_AT(G, j, j))
            return true;
    }
    return false;
}

/* The Jacobians at a few random points show the scales of the slices of A and their correlation.
 * The error of that estimate makes each such start a different one. */
static void sampled_spectral(ml_bls_solver *s, gsl_rng *random, size_t samples, bool whole)
{
    gsl_matrix sum = ml_block(s->trial->sums.S, 0, 0, s->m + s->n, s->m + s->n);
    gsl_matrix_set_zero(&sum);
    for (size_t sample = 0; sample < samples; sample++) {
        ml_bls_draw_normal(s, random);
        gsl_matrix G = ml_bls_gram(s);
        gsl_matrix_add(&sum, &G);
    }
    ml_bls_whitened(s, &sum, whole);
}

static void whitened(ml_bls_solver *s, gsl_rng *random)
{
    sampled_spectral(s, random, WHITENING_SAMPLES, true);
}

static void equilibrated(ml_bls_solver *s, gsl_rng *random)
{
    sampled_spectral(s, random, 1, false);
}

typedef struct {
    ml_bls_starter *make;
    bool rescale;         /* if the Jacobian there is badly scaled, equilibrate by it */
    bool ridge_by_blocks; /* see ml_bls_anneal() */
} recipe;

/* The starts that the solver makes up, in the order in which it tries them. Each suits tensors on
 * which the others fail. After the last it repeats those that are random. */
static const recipe sequence[] = {
    {.make = ml_bls_two_stage},
    {ml_bls_spectral, .rescale = true},
    {whitened, .ridge_by_blocks = true},
    {.make = whitened},
    {.make = equilibrated},
    {.make = ml_bls_draw_normal},
};
enum { FIRST_RANDOM = 2, RECIPES = sizeof sequence / sizeof *sequence };

static recipe choose_recipe(const ml_bls_solver *s, size_t index)
{
    ml_bls_init init = s->options->init;
    if (ml_bls_init_at(init)->make)
        return (recipe){.make = ml_bls_init_at(init)->make};
    double l = (double)s->problem->A.l, cells = (double)(s->m * s->n);
    bool cheap = l >= cells && l * cells * cells <= TWO_STAGE_BUDGET;
    bool two_stage = init == ML_BLS_INIT_TWO_STAGE || (init == ML_BLS_INIT_AUTO && cheap);
    size_t turn = index + !two_stage, cycle = RECIPES - FIRST_RANDOM;
    return sequence[turn < RECIPES ? turn : FIRST_RANDOM + (turn - FIRST_RANDOM) % cycle];
}

static void generate(ml_bls_solver *s, size_t index, bool anneal)
{
    recipe kind = choose_recipe(s, index);
    ml_mark mark = ml_work_mark(s->work);
    gsl_rng *random = ml_random(s->work, "bls start", index);
    if (ml_failed(s->work))
        return;
    kind.make(s, random);
    ml_release(s->work, mark);
    if (!anneal && !kind.rescale)
        return;
    gsl_matrix G = ml_bls_gram(s);
    if (kind.rescale && badly_scaled(s, &G)) {
        ml_bls_whitened(s, &G, false);
        G = ml_bls_gram(s);
    }
    if (anneal)
        ml_bls_anneal(s, G, kind.ridge_by_blocks);
}

void ml_bls_start_at(ml_bls_solver *s, const gsl_vector *x, const gsl_vector *y)
{
    int x_exponent = x ? ilogb(ml_unit_scale(gsl_blas_dnrm2(x))) : 0;
    int y_exponent = y ? ilogb(ml_unit_scale(gsl_blas_dnrm2(y))) : 0;
    if (x && y)
        x_exponent = ilogb(s->problem->b_scale) - ilogb(s->problem->A_scale) - y_exponent;
    double *z = s->point->z->data;
    for (size_t j = 0; j < s->m; j++)
        z[j] = x ? ldexp(gsl_vector_get(x, j), x_exponent) : 0;
    for (size_t k = 0; k < s->n; k++)
        z[s->m + k] = y ? ldexp(gsl_vector_get(y, k), y_exponent) : 0;
}

void ml_bls_replace_runaway(ml_bls_solver *s, size_t index)
{
    if (ml_failed(s->work) || gsl_blas_dasum(s->point->z) < RUNAWAY)
        return;
    ml_mark mark = ml_work_mark(s->work);
    gsl_rng *random = ml_random(s->work, "bls spare start", index);
    if (!ml_failed(s->work))
        ml_bls_draw_normal(s, random);
    ml_release(s->work, mark);
}

void ml_bls_start(ml_bls_solver *s, size_t index)
{
    const ml_bls_options *options = s->options;
    const gsl_vector *x0 = options->x0, *y0 = options->y0;
    bool given = x0 || y0;
    size_t steps = options->als_steps;
    if (given && index == 0) {
        ml_bls_start_at(s, x0, y0);
        if (!x0 || !y0)
            ml_bls_fit_block(s, s->point->z, x0 ? ML_BLS_Y : ML_BLS_X, ML_BLS_NONE);
        steps = steps == ML_BLS_AUTO ? 0 : steps;
    } else {
        bool anneal = steps == ML_BLS_AUTO && s->problem->equations < s->m * s->n;
        generate(s, index - given, anneal);
        steps = steps == ML_BLS_AUTO ? !anneal : steps;
    }
    for (size_t step = 0; step < steps && !ml_failed(s->work); step++) {
        ml_bls_fit_block(s, s->point->z, ML_BLS_X, ML_BLS_NONE);
        ml_bls_fit_block(s, s->point->z, ML_BLS_Y, ML_BLS_NONE);
    }
    if (!given || index > 0)
        ml_bls_replace_runaway(s, index);
}
