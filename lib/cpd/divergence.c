#include "cpd/divergence.h"

#include <float.h>
#include <math.h>

/* Terms this much larger than the data are no description of them. */
#define GREAT_EXCESS 100

double ml_excess(const ml_data *A, const ml_kruskal *model)
{
    double norm = 0;
    for (size_t r = 0; r < model->rank; r++)
        norm = hypot(norm, ml_kruskal_weight(model, r));
    return norm / A->norm * sqrt(1 - (double)A->missing / (double)A->cells);
}

bool ml_has_diverged(const ml_data *A, const ml_kruskal *model, double f)
{
    double excess = ml_excess(A, model);
    bool exact = sqrt(f) <= 10 * DBL_EPSILON * excess * A->norm;
    return excess > (exact ? GREAT_EXCESS * GREAT_EXCESS : GREAT_EXCESS);
}

bool ml_diverges(ml_divergence *watch, const ml_data *A, const ml_kruskal *model, double f,
                 bool roughly)
{
    const double spell = 1.25; /* the growth that makes a spell */
    double excess = ml_excess(A, model), error = sqrt(f) / A->norm;
    if (watch->excess == 0)
        *watch = (ml_divergence){excess, error, watch->spells};
    if (excess * spell < watch->excess)
        *watch = (ml_divergence){excess, error, 0};
    if (excess < spell * watch->excess)
        return false;

    /* Two diverging terms bring the error within a constant over excess^2 of its infimum, so one
     * spell tells what all the rest would gain. */
    double rest = (watch->error - error) / (pow(excess / watch->excess, 2) - 1);
    *watch = (ml_divergence){excess, error, watch->spells + 1};
    return watch->spells >= ML_SPELLS && excess > 3 &&
           (rest < 5e-7 + (roughly ? 3e-4 * error : 0) || excess > GREAT_EXCESS);
}
