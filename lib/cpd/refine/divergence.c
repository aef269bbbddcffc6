#include "cpd/refine/divergence.h"

#include <float.h>
#include <math.h>

#include "cpd/tuning.h"
#include "linalg/small.h"

double ml_excess(const ml_data *A, const ml_kruskal *model)
{
    double norm = 0;
    for (size_t r = 0; r < model->rank; r++)
        norm = hypot(norm, ml_kruskal_weight(model, r));
    return norm / A->full_norm;
}

/* Column r of the inverse of the terms' inner products is the combination that best cancels term r.
 * Only its positive part is at work in the model: terms that are merely alike do not cancel. */
static double cancellation(ml_work *work, const gsl_matrix *products)
{
    size_t R = products->size1;
    gsl_matrix *inverse = ml_matrix_copy(work, products);
    if (!inverse)
        return 1;
    ml_invert_submatrix(inverse->data, R, NULL);
    double most = 1;
    for (size_t r = 0; r < R; r++) {
        const double *v = &ML_AT(inverse, r, 0);
        double apart = 0, together = 0;
        for (size_t s = 0; s < R && v[r] * ML_AT(products, r, r) > 2; s++) {
            apart += v[s] > 0 ? v[s] * v[s] * ML_AT(products, s, s) : 0;
            for (size_t t = 0; t < R && v[s] > 0; t++)
                together += v[t] > 0 ? v[s] * v[t] * ML_AT(products, s, t) : 0;
        }
        most = fmax(most, apart / fmax(together, DBL_EPSILON * apart + DBL_MIN));
    }
    return sqrt(most);
}

static double inflation_of(ml_work *work, const ml_data *A, const ml_kruskal *model,
                           const gsl_matrix *products)
{
    return products ? fmax(ml_excess(A, model), cancellation(work, products)) : 1;
}

double ml_inflation(const ml_gramian *H)
{
    ml_mark mark = ml_work_mark(H->work);
    double inflation = inflation_of(H->work, H->A, H->model, ml_term_products(H));
    ml_release(H->work, mark);
    return inflation;
}

/* A penalty bounds the terms. */
static bool may_diverge(const ml_cp_problem *problem)
{
    return !ml_modes_with(&problem->constraints, ML_PENALIZES);
}

/* Terms inflated x times are within about 1 / x^2 of the tensor that they would tend to. If the
 * noise in a cell is far less than that, the data really ask for terms of this size. */
bool ml_has_diverged(ml_work *work, const ml_cp_problem *problem, const ml_kruskal *model, double f)
{
    const ml_data *A = &problem->A;
    if (!may_diverge(problem) || ml_failed(work))
        return false;
    ml_mark mark = ml_work_mark(work);
    double x = ml_excess(A, model), error = sqrt(f) / A->norm;
    /* The spare terms of an exact fit may cancel as they like, while they are small. */
    if (error > A->precision * x || x > ML_NOTABLE_INFLATION)
        x = inflation_of(work, A, model, ml_term_products_in(work, A, model));
    ml_release(work, mark);
    double noise = error / sqrt((double)(A->cells - A->missing));
    return x > ML_HOPELESS_INFLATION ||
           (x > ML_GREAT_INFLATION && ML_DISCERNIBLE * noise * x * x > 1);
}

bool ml_is_growing(const ml_divergence *watch)
{
    return watch->growths >= ML_GROWTHS && watch->inflation > ML_NOTABLE_INFLATION;
}

/* On arriving at a bounded fit the error either drops far below that law, or has left it for the
 * level of the noise. */
bool ml_stalled_diverging(const ml_divergence *watch, double error)
{
    return ml_is_growing(watch) && watch->inflation > ML_GREAT_INFLATION &&
           watch->rest > watch->error / 2 && watch->rest < 2 * watch->error &&
           error > watch->error / pow(ML_GROWTH, 3);
}

bool ml_diverges(ml_divergence *watch, const ml_cp_problem *problem, double inflation, double f,
                 bool roughly)
{
    if (!may_diverge(problem))
        return false;
    double error = sqrt(f) / problem->A.norm;
    if (watch->inflation == 0)
        *watch = (ml_divergence){inflation, error, .growths = watch->growths};
    if (inflation * ML_GROWTH < watch->inflation)
        *watch = (ml_divergence){inflation, error, .growths = 0};
    if (inflation < ML_GROWTH * watch->inflation)
        return false;

    /* Two diverging terms bring the error within a constant over inflation^2 of its infimum, so one
     * growth tells what all the rest would gain. If that is most of the error, they may as well be
     * on their way to an exact fit with large terms. */
    double rest = (watch->error - error) / (pow(inflation / watch->inflation, 2) - 1);
    *watch = (ml_divergence){inflation, error, watch->growths + 1, .rest = rest};
    if (!ml_is_growing(watch))
        return false;
    if (roughly)
        return rest < ML_ROUGHLY_LITTLE_TO_GAIN * error || inflation > ML_GREAT_INFLATION;
    return inflation > ML_HOPELESS_INFLATION ||
           (inflation > ML_GREAT_INFLATION && rest < ML_LITTLE_TO_GAIN);
}
