/* Hammerstein models: each input u passes through a static nonlinearity f and then a filter,
 *
 *     s(k) = sum over the inputs of (B(q) / F(q)) f(u(k - delay)),
 *     y(k) = offset + drift k + g(s(k)) + e(k) / D(q),
 *
 * where B(q) = b0 + b1/q + ..., F(q) = 1 + a1/q + ..., and 1/q delays by one sample. The samples
 * of a record count from k = 0, and e is white noise. Fields that are left zero give the plain
 * model: no drift, g(s) = s and D = 1. */
#ifndef MULTILIN_HAMMERSTEIN_H
#define MULTILIN_HAMMERSTEIN_H

#include <gsl/gsl_matrix_double.h>
#include <multilin/core.h>
#include <stdbool.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Leaves an order to be chosen from the data. */
#define ML_HAMMERSTEIN_AUTO SIZE_MAX

/* The basis functions phi_1, phi_2, ...; the constant phi_0 is left out. */
typedef enum {
    ML_LEGENDRE,      /* of the input, mapped from [low, high] to [-1, 1] */
    ML_CHEBYSHEV,     /* likewise */
    ML_MONOMIAL,      /* powers of the input itself */
    ML_LINEAR_SPLINE, /* B-splines, without the first, on knots whose ends are repeated */
    ML_CUBIC_SPLINE
} ml_basis;

/* One input's path. f(u) is bias plus the sum of coefficients[i - 1] (phi_i(u) - phi_i(anchor)). */
typedef struct {
    ml_basis basis;
    double low, high; /* the range of the input that was fitted */
    double anchor;    /* f is zero here; NaN to subtract nothing */
    gsl_vector knots; /* of a spline, rising from low to high; otherwise empty */
    gsl_vector coefficients;
    size_t delay;
    gsl_vector numerator;   /* b0, b1, ... */
    gsl_vector denominator; /* 1, a1, ... */
    bool integrator;        /* the output of B / F is summed: one more pole, at 1 */
    double bias;            /* only an integrator can tell it from the offset; otherwise 0 */
} ml_hammerstein_branch;

/* g(s) is the sum of coefficients[i - 1] (P_i(s) - P_i(0)). P_i is the Legendre polynomial with
 * [low, high] mapped to [-1, 1], and continues along its tangent outside that range. */
typedef struct {
    double low, high;
    gsl_vector coefficients; /* empty for g(s) = s */
} ml_hammerstein_output_map;

typedef struct {
    size_t inputs;
    ml_hammerstein_branch *branches;
    double offset;
    double drift; /* for each sample */
    ml_hammerstein_output_map output;
    gsl_vector noise; /* D: 1, d1, ...; empty for white noise */
} ml_hammerstein_model;

/* The state of the plant when a record begins. */
typedef enum {
    ML_INITIAL_AUTO,    /* estimated; but a step test starts at rest unless it plainly does not */
    ML_INITIAL_REST,    /* steady, at the first value of each input */
    ML_INITIAL_ESTIMATE /* fitted, for each record */
} ml_initial_state;

/* One input's orders, as in the options. */
typedef struct {
    size_t degree, knots, lags, delay, poles;
} ml_hammerstein_orders;

/* Any order may be ML_HAMMERSTEIN_AUTO. */
typedef struct {
    ml_basis basis;
    size_t degree, knots; /* of a polynomial; of a spline, with both ends */
    size_t lags, delay;   /* lags is the length of the numerator */
    size_t poles;
    bool offset;
    size_t train; /* so many samples of each record are fitted and the rest validate; 0 fits all */
    const ml_hammerstein_orders *orders; /* NULL, or one for each input, instead of those above */
    size_t output_degree;                /* of g; 0 and 1 both mean none */
    size_t noise_order;                  /* of D */
    ml_initial_state initial;
    bool integrator, drift;
    bool robust;       /* gross errors in the output are found and left out */
    bool choose_basis; /* a spline may replace the polynomial */
    bool choose_trend; /* an integrator or a drift may be added where the record shows one */
} ml_hammerstein_options;

/* The defaults give a filter without poles. The second leaves everything to be chosen. */
ml_hammerstein_options ml_hammerstein_defaults(void);
ml_hammerstein_options ml_hammerstein_automatic(void);

/* Each impulse response has norm 1 and its largest entry positive; f carries the gain. A fit is
 * 100 (1 - |y - model| / |y - mean y|), over the samples whose lagged inputs are in the record
 * or, with poles, are made up for by the initial state. */
typedef struct {
    ml_hammerstein_model model;
    ml_hammerstein_model errors; /* the model, with standard errors for its parameters */
    ml_stop stop;
    size_t samples;                             /* that were fitted */
    double fit_percent, validation_fit_percent; /* the second is NaN without validation */
    double noise_deviation;                     /* of e */
    double residual_correlation;                /* between neighbouring values of e */
    /* Rows of the input's number (from 1), u or the lag, the value, and its 95 % interval. */
    gsl_matrix *nonlinearity, *impulse_response;
    ml_memory *memory;
    ml_doubts doubts;
    bool at_rest; /* the records were taken to start at rest */
    /* If robust, rows of the record's number and the sample's (from 1), and the residual. */
    gsl_matrix *outliers;
} ml_hammerstein_result;

/* u has a row for each sample and a column for each input. A NaN in y is a missing output. */
ML_MUST_CHECK ml_status ml_hammerstein_fit(ml_context *context, const gsl_matrix *u,
                                           const gsl_vector *y,
                                           const ml_hammerstein_options *options,
                                           ml_hammerstein_result *result);

typedef struct {
    const gsl_matrix *u;
    const gsl_vector *y;
    bool validation; /* it has no say in the model, and counts in the validation fit */
} ml_hammerstein_record;

/* The same for several experiments on one plant, each with an initial state of its own. */
ML_MUST_CHECK ml_status ml_hammerstein_fit_records(ml_context *context,
                                                   const ml_hammerstein_record *records,
                                                   size_t count,
                                                   const ml_hammerstein_options *options,
                                                   ml_hammerstein_result *result);

typedef struct {
    bool steady_start; /* even if y is given, take the system to have been at rest */
} ml_hammerstein_simulate_options;

ml_hammerstein_simulate_options ml_hammerstein_simulate_defaults(void);

typedef struct {
    gsl_vector *y_model;
    double fit_percent; /* NaN without y, or if y does not vary */
    ml_memory *memory;
} ml_hammerstein_simulate_result;

/* Runs the model on inputs that are taken to have stood at their first values before the record.
 * An integrator starts from zero, and the noise is left out. y may be NULL. If it is not, the
 * initial state of filters with poles or an integrator is fitted to it. */
ML_MUST_CHECK ml_status ml_hammerstein_simulate(ml_context *context,
                                                const ml_hammerstein_model *model,
                                                const gsl_matrix *u, const gsl_vector *y,
                                                const ml_hammerstein_simulate_options *options,
                                                ml_hammerstein_simulate_result *result);

#ifdef __cplusplus
}
#endif

#endif
