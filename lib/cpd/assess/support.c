/* Whether the data support each term: whether it stands out from the noise, and lies where they
 * were observed. */
#include <math.h>

#include "cpd/assess/evidence.h"
#include "cpd/assess/needless.h"
#include "cpd/assess/noise.h"
#include "cpd/terms.h"
#include "cpd/tuning.h"
#include "tensor/gramian.h"

bool ml_doubt_significance(ml_work *work, const ml_evidence *e)
{
    size_t r = ml_needless_term(work, e->problem, e->model, e->misfit, !e->isolated);
    double spurious = ml_spurious_gain(&e->problem->A, e->sigma * e->sigma);
    if (r == e->model->rank)
        return false;
    ml_raise_doubt(work, ML_DOUBT_INSIGNIFICANT,
                   e->seen[r] * e->seen[r] < spurious
                       ? "term %zu is no larger than one fitted to the noise would be; see "
                         "{cpd-rank|ml_cpd_rank} for a lower rank"
                       : "term %zu gains no more than one fitted to the noise would, as the others "
                         "can take its place; see {cpd-rank|ml_cpd_rank} for a lower rank",
                   r + 1);
    return true;
}

/* If cells were observed at random, with the chance p, the observed share of term r would scatter
 * about p by this much. */
static double chance_scatter(const ml_data *A, const ml_kruskal *unit, size_t r, double p)
{
    double variance = p * (1 - p);
    for (size_t n = 0; n < A->order; n++) {
        double fourth = 0;
        for (size_t i = 0; i < A->shape[n]; i++)
            fourth += pow(ML_AT(&unit->U[n], i, r), 4);
        variance *= A->uniform & ml_mode(n) ? 1 : fourth;
    }
    return sqrt(variance);
}

/* Where most cells are missing, so is most of every term. The doubt is for one that has moved to
 * the missing cells, further than chance explains. */
bool ml_doubt_extrapolation(ml_work *work, const ml_evidence *e)
{
    const ml_data *A = &e->problem->A;
    if (!A->missing || ml_is_well_sampled(A, e->unit))
        return false;
    ml_data plain =
        A->weighted ? ml_derive(work, A, &(ml_derivation){.kind = ML_WITHOUT_WEIGHTS}) : *A;
    gsl_matrix *products = ml_term_products_in(work, &plain, e->unit);
    double p = 1 - (double)A->missing / (double)A->cells;
    for (size_t r = 0; products && r < e->unit->rank; r++) {
        double share = ML_AT(products, r, r),
               by_chance = p - ML_BEYOND_CHANCE * chance_scatter(&plain, e->unit, r, p);
        if (e->weights[r] > 0 && share < ML_MOSTLY_UNSEEN &&
            share < fmax(by_chance, ML_HARDLY_SEEN * p)) {
            ml_raise_doubt(work, ML_DOUBT_EXTRAPOLATED,
                           "%.0f %% of term %zu lies in cells that were not observed, so its shape "
                           "and size there are a guess; lower the rank, constrain it, or fill in "
                           "the cells that are known to be zero",
                           100 * (1 - share), r + 1);
            return true;
        }
    }
    return false;
}
