#include "hammerstein/filter.h"

#include <float.h>
#include <math.h>

#include "hammerstein/tuning.h"

size_t ml_first_sample(const ml_hammerstein_model *model)
{
    size_t first = 0;
    for (size_t p = 0; p < model->inputs; p++) {
        size_t reach = ml_reach(&model->branches[p]);
        first = ml_max(first, reach - ml_min(reach, ml_poles(&model->branches[p])));
    }
    return first;
}

/* The Schur-Cohn test: every reflection coefficient is below 1 in magnitude. */
bool ml_is_stable(const gsl_vector *denominator)
{
    double a[ML_MOST_POLES + 1] = {0};
    for (size_t i = 0; i < denominator->size; i++)
        a[i] = denominator->data[i];
    for (size_t order = denominator->size - 1; order > 0; order--) {
        double reflection = a[order], rest = 1 - reflection * reflection;
        if (!(rest > 0))
            return false;
        for (size_t i = 1, j = order - 1; i <= j; i++, j--) {
            double low = a[i], high = a[j];
            a[i] = (low - reflection * high) / rest;
            a[j] = (high - reflection * low) / rest;
        }
    }
    return true;
}

void ml_divide(const gsl_vector *denominator, double before, double *s, size_t count)
{
    for (size_t k = 0; k < count && denominator->size > 1; k++) {
        double value = s[k];
        for (size_t i = 1; i < denominator->size; i++)
            value -= denominator->data[i] * (i <= k ? s[k - i] : before);
        s[k] = fabs(value) < DBL_MIN ? 0 : value;
    }
}

static void apply_numerator(const ml_hammerstein_branch *branch, const double *w, double before,
                            double *s, size_t count)
{
    const double *b = branch->numerator.data;
    size_t lags = branch->numerator.size, delay = branch->delay;
    for (size_t k = count; k-- > 0;) {
        size_t known = k < delay ? 0 : ml_min(lags, k - delay + 1);
        double value = 0;
#pragma omp simd reduction(+ : value)
        for (size_t j = 0; j < known; j++)
            value += b[j] * w[k - delay - j];
        for (size_t j = known; j < lags; j++)
            value += b[j] * before;
        s[k] = value;
    }
}

static double static_gain(const ml_hammerstein_branch *branch)
{
    return gsl_vector_sum(&branch->numerator) / gsl_vector_sum(&branch->denominator);
}

void ml_filter(const ml_hammerstein_branch *branch, const double *w, double before, double *s,
               size_t count)
{
    apply_numerator(branch, w, before, s, count);
    ml_divide(&branch->denominator, static_gain(branch) * before, s, count);
}

void ml_branch_output(ml_work *work, const ml_hammerstein_branch *branch, const gsl_vector *u,
                      ml_start start, double *s)
{
    ml_nonlinearity(work, branch, u, s);
    if (ml_failed(work))
        return;
    double held = s[0];
    apply_numerator(branch, s, held, s, u->size);
    for (size_t i = 0; start.state && i < ml_poles(branch) && start.first + i < u->size; i++)
        s[start.first + i] += start.state[i];
    ml_divide(&branch->denominator, start.empty ? 0 : static_gain(branch) * held, s, u->size);
    for (size_t k = 1; k < u->size && branch->integrator; k++)
        s[k] += s[k - 1];
}

gsl_vector *ml_impulse_response(ml_work *work, const ml_hammerstein_branch *branch)
{
    size_t least = ml_reach(branch) + 1;
    gsl_vector *h = ml_vector(work, least + (ml_poles(branch) ? LONGEST_TAIL : 0));
    if (!h)
        return NULL;
    h->data[0] = 1;
    ml_filter(branch, h->data, 0, h->data, h->size);
    double negligible = NEGLIGIBLE_RESPONSE * fabs(h->data[gsl_blas_idamax(h)]);
    while (h->size > least && fabs(h->data[h->size - 1]) < negligible)
        h->size--;
    return h;
}
