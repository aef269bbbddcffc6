/* The frequency response of one branch, on a logarithmic grid up to half the sampling rate. */
#include <gsl/gsl_math.h>
#include <gsl/gsl_sort_vector_double.h>

#include "hammerstein/analysis/analysis.h"
#include "hammerstein/analysis/tuning.h"

static bool resonates(double complex z)
{
    return cimag(z) > 0 && fabs(log(cabs(z))) < carg(z);
}

size_t ml_frequency_count(const ml_roots *roots)
{
    size_t count = FREQUENCIES;
    for (size_t i = 0; i < roots->count; i++)
        count += resonates(roots->z[i]);
    return count;
}

static void set_frequencies(const ml_hammerstein_branch *branch, const ml_roots *roots,
                            gsl_vector *omega)
{
    double corner = 1 / (double)(ml_reach(branch) + 1);
    size_t count = FREQUENCIES;
    for (size_t i = 0; i < roots->count; i++) {
        if (roots->z[i] != 1)
            corner = fmin(corner, cabs(clog(roots->z[i])));
        if (resonates(roots->z[i]))
            gsl_vector_set(omega, count++, carg(roots->z[i]));
    }
    double span = M_PI * BELOW_SLOWEST_CORNER / corner;
    for (size_t i = 0; i < FREQUENCIES; i++)
        gsl_vector_set(omega, i, M_PI * pow(span, (double)i / (FREQUENCIES - 1) - 1));
    gsl_sort_vector(omega);
}

static double complex polynomial_at(const gsl_vector *c, double omega)
{
    double complex value = 0, shift = cexp(-I * omega);
    for (size_t j = c->size; j-- > 0;)
        value = value * shift + c->data[j];
    return value;
}

/* The phase of B at `to`, followed in small steps from its value at `from`. */
static double follow_phase(const gsl_vector *B, double from, double to, double phase)
{
    size_t steps = 1 + (size_t)((to - from) / M_PI * STEPS_PER_HALF_TURN * (double)B->size);
    for (size_t i = 1; i <= steps; i++) {
        double omega = from + (to - from) * (double)i / (double)steps;
        phase += remainder(carg(polynomial_at(B, omega)) - phase, 2 * M_PI);
    }
    return phase;
}

/* The phase of 1 - z/q. Each form keeps to the right half plane, and so needs no unwrapping. */
static double factor_phase(double complex z, double omega)
{
    double complex turned = z * cexp(-I * omega);
    return cabs(z) <= 1 ? carg(1 - turned) : carg(-z) - omega + carg(1 - 1 / turned);
}

void ml_frequency_response(const ml_hammerstein_branch *branch, const ml_roots *roots, double slope,
                           gsl_matrix *rows)
{
    gsl_vector omega = ml_column(rows, 0), degrees = ml_column(rows, 2);
    set_frequencies(branch, roots, &omega);
    double previous = 0, phase_of_B = 0;
    for (size_t i = 0; i < rows->size1; i++) {
        double w = gsl_vector_get(&omega, i);
        phase_of_B = follow_phase(&branch->numerator, previous, w, phase_of_B);
        previous = w;
        double magnitude = cabs(slope * polynomial_at(&branch->numerator, w) /
                                polynomial_at(&branch->denominator, w));
        double phase = carg(slope) + phase_of_B - w * (double)branch->delay;
        for (size_t j = 0; j < roots->count; j++)
            phase -= factor_phase(roots->z[j], w);
        if (branch->integrator) {
            magnitude /= 2 * sin(w / 2);
            phase -= factor_phase(1, w);
        }
        ML_AT(rows, i, 1) = magnitude;
        ML_AT(rows, i, 2) = phase * 180 / M_PI;
    }
    /* The phase starts near 90, 0, -90 or -180 degrees. */
    gsl_vector_add_constant(&degrees, -360 * round((degrees.data[0] + 45) / 360));
}
