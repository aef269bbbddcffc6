/* A rank above the second largest dimension leaves no gap in the singular values, and the terms
 * before it may each gain as little as noise. But a model with more terms than that rank still fits
 * as well as the true one, and is far easier to find. So ranks are probed in long strides for a
 * collapse of the residual. Terms are then dropped one by one until it rises again. */
#include <float.h>
#include <math.h>

#include "cpd/assess/noise.h"
#include "cpd/rank/rank.h"
#include "cpd/refine/sweeps.h"
#include "cpd/search/level.h"
#include "cpd/start/start.h"
#include "cpd/terms.h"
#include "cpd/tuning.h"

typedef struct {
    const ml_level *level;
    double effort, budget;
} prober;

/* Refines the model, and returns the variance of the noise that its residual suggests. */
static double settle(ml_work *work, prober *p, double restraint, double wanted, ml_kruskal *model)
{
    const ml_cp_problem *problem = &p->level->problem;
    if (ml_failed(work))
        return INFINITY;
    double freedom = ml_degrees_of_freedom(&problem->A, model->rank), to_beat = wanted * freedom;
    ml_sweep_plan plan = {ML_PROBE_SWEEPS, restraint, ML_BRIEF_TOLERANCE, to_beat,
                          .most_effort = p->budget / 2};
    ml_cp_outcome outcome =
        ml_cp_sweeps(work, &p->level->sketch, &problem->constraints, &plan, model);
    p->effort += outcome.effort;
    if (!outcome.gave_up) {
        ml_cp_control control = {
            ML_ROUGH_ITERATIONS,          ML_ROUGH_TOLERANCE, .near = true,    .one_of_many = true,
            .most_effort = p->budget / 2, .to_beat = to_beat, .stage = "probe"};
        outcome = ml_cp_lm(work, problem, &control, model);
        p->effort += outcome.effort;
    }
    return outcome.f / freedom;
}

/* The highest rank that leaves enough cells free to show the noise. */
static size_t highest_rank(const ml_data *A)
{
    double cells = ml_degrees_of_freedom(A, 0), for_each_term = cells - ml_degrees_of_freedom(A, 1);
    return (size_t)fmin(ML_MAX_RANK,
                        fmax(0, fmin(ML_PROBED_SHARE * cells, cells - ML_PROBED_FREEDOM)) /
                            for_each_term);
}

/* A model whose noise variance is far below `variance`, which is that at the rank `from`. */
static ml_kruskal *find_collapse(ml_work *work, prober *p, size_t from, double *variance)
{
    const ml_cp_problem *problem = &p->level->problem;
    const ml_data *A = &problem->A;
    size_t rank = from, highest = highest_rank(A);
    while (ml_has_pencil(A, rank + 1))
        rank++;
    /* The highest rank may have no term to spare, and then a start often misses. */
    for (size_t last_tries = rank < highest ? ML_LAST_PROBES : 0; last_tries && !ml_failed(work);
         last_tries -= rank == highest) {
        rank = ml_min(highest, rank + (rank + 1) / 2);
        if (p->effort + ML_PROBE_SWEEPS * ml_pass_effort(A, rank) > p->budget)
            break;
        ml_kruskal *model = ml_kruskal_new(work, A->order, A->shape, rank);
        ml_random_start(work, problem, NULL, rank + last_tries * ML_MAX_RANK, model);
        double wanted = *variance / ML_COLLAPSE,
               found = settle(work, p, ML_MILD_RESTRAINT, wanted, model);
        *variance = fmin(*variance, found);
        if (found < wanted)
            return model;
    }
    return NULL;
}

/* Drops terms while the noise variance stays the same. NULL if it then rises only gently. */
static ml_kruskal *thin_out(ml_work *work, prober *p, double variance, ml_kruskal *model)
{
    const ml_data *A = &p->level->problem.A;
    double rounding = pow(FLT_EPSILON * A->norm, 2) / (double)A->cells;
    while (model->rank > 1 && !ml_failed(work)) {
        double noise = fmax(variance, rounding), found = INFINITY;
        ml_kruskal *fewer =
            ml_without_term(work, model, ml_least_needed_term(work, A, model, NULL));
        /* A second try, from a stronger restraint, must fail too before the rank is believed. */
        for (size_t k = 0; k < 2 && !(found < ML_SAME_NOISE * noise); k++)
            found = fmin(found, settle(work, p, k ? ML_RESTRAINT : ML_MILD_RESTRAINT,
                                       ML_CLIFF * noise, fewer));
        if (!(found < ML_SAME_NOISE * noise))
            return found > ML_CLIFF * noise ? model : NULL;
        variance = fmin(variance, found);
        model = fewer;
    }
    return NULL;
}

const ml_kruskal *ml_probe_high_ranks(ml_work *work, const ml_rank_trials *t)
{
    const ml_cp_problem *problem = &t->problem;
    size_t from = t->top;
    double misfit = t->at[from].misfit,
           budget = ml_gains_dwindle(t) ? ML_SMALL_BUDGET : ML_PROBE_BUDGET;
    const ml_data *A = &problem->A;
    double variance = ml_noise_variance(A, from, misfit);
    if (ml_failed(work) || !(variance > 0) || ML_PROBE_SWEEPS * ml_pass_effort(A, from) > budget)
        return NULL;
    ml_cp_problem unpenalized = ml_unpenalized(problem);
    prober p = {ml_fine_level(work, &unpenalized), .budget = budget};
    ml_kruskal *model =
        p.level && p.level->sketch.A ? find_collapse(work, &p, from, &variance) : NULL;
    p.budget = ML_PROBE_BUDGET;
    model = model ? thin_out(work, &p, variance, model) : NULL;
    return model && model->rank > from ? model : NULL;
}
