/* ml_sgsd_perturb(): the theory of perturb.h applied to a given form, and the verdict on it. The
 * theory is homogeneous in V, so it is worked at norm 1, where no square overflows. */
#include <float.h>
#include <math.h>
#include <multilin/sgsd.h>

#include "sgsd/perturb.h"

enum { MOST_NOTES = 4 };

/* A gradient is the product of the slices with their lower parts. It counts as zero below this
 * share of the norm of those, or below the level of rounding. */
static const double STATIONARY = 1e-4, GRADIENT_ROUNDING = 1e-12;

/* A singular value counts as zero below this multiple of the norm of the lower parts, or below the
 * level of rounding. */
static const double NOISE_MARGIN = 10, SIGMA_ROUNDING = 1e-10;

/* A smaller perturbation is lost among the rounding errors of the solver that verifies it. */
static const double VERIFIABLE = 1e3 * DBL_EPSILON;

typedef struct {
    ml_work *work;
    const ml_sgsd_perturb_options *options;
    double norm;   /* of V */
    ml_schur form; /* of V / norm */
    ml_sgsd_perturb_result *result;
    bool stationary, definite; /* the gradient of the cost is zero; its Hessian is positive */
} analysis;

ml_sgsd_perturb_options ml_sgsd_perturb_defaults(void)
{
    return (ml_sgsd_perturb_options){.eps_V = -1};
}

static void note(const analysis *a, const char *text)
{
    a->result->notes[a->result->note_count++] = text;
}

static double norm_of(const ml_tensor *V)
{
    gsl_matrix cells = ml_as_matrix(V->data, 1, ml_tensor_size(V));
    return ml_frobenius(&cells);
}

static ml_tensor divided(ml_work *work, const ml_tensor *V, double norm)
{
    size_t size = ml_tensor_size(V);
    double *data = ml_doubles(work, size);
    for (size_t i = 0; data && i < size; i++)
        data[i] = V->data[i] / norm;
    ml_tensor copy = *V;
    copy.data = data;
    return copy;
}

static void stationarity(analysis *a)
{
    gsl_matrix *by_Q = ml_matrix(a->work, a->form.size, a->form.size);
    gsl_matrix *by_Z = ml_matrix(a->work, a->form.size, a->form.size);
    ml_schur_gradients(a->work, &a->form, by_Q, by_Z);
    if (ml_failed(a->work))
        return;
    a->result->rel_cost = ml_schur_cost(&a->form);
    a->result->rel_gradient = hypot(ml_frobenius(by_Q), ml_frobenius(by_Z));
    if (a->options->similarity) {
        gsl_matrix_transpose(by_Z);
        gsl_matrix_add(by_Q, by_Z);
        a->result->rel_gradient = ml_frobenius(by_Q);
    }
    a->stationary =
        a->result->rel_gradient <= STATIONARY * sqrt(a->result->rel_cost) + GRADIENT_ROUNDING;
}

static void sensitivity(analysis *a)
{
    const ml_sgsd_perturb_options *o = a->options;
    ml_sgsd_perturb_result *out = a->result;
    ml_tensor dV = o->dV ? divided(a->work, o->dV, a->norm) : (ml_tensor){0};
    ml_schur_sensitivity change =
        ml_schur_perturb(a->work, &a->form, o->dV ? &dV : NULL, o->similarity);
    if (ml_failed(a->work))
        return;
    out->eps_V = o->eps_V >= 0 ? o->eps_V : o->dV ? norm_of(o->dV) : DBL_EPSILON / 2 * a->norm;
    double eps = out->eps_V / a->norm;
    out->unique = change.unique;
    a->definite = !isnan(change.gain);
    out->kappa = out->unique ? fmax(1, change.sigma_max / change.sigma_min) : NAN;
    out->sigma_min = a->form.size > 1 ? change.sigma_min * a->norm : NAN;
    out->sigma_max = a->form.size > 1 ? change.sigma_max * a->norm : NAN;
    out->rotation_bound = a->stationary ? eps * change.gain : NAN;
    out->rotation_observed =
        o->verify ? ml_schur_verify(a->work, &a->form, o->similarity, eps, o->verify) : NAN;
    ml_mark mark = ml_work_mark(a->work);
    out->Lambda = o->dV ? ml_matrix_copy(a->work, change.Lambda) : NULL;
    out->Omega = o->dV ? ml_matrix_copy(a->work, change.Omega) : NULL;
    ml_keep(a->work, mark);
}

static void reordering(const analysis *a)
{
    ml_sgsd_perturb_result *out = a->result;
    const gsl_matrix *obstacles = ml_reordering_obstacles(a->work, &a->form);
    ml_mark mark = ml_work_mark(a->work);
    out->reorder_sigma = ml_matrix_copy(a->work, obstacles);
    out->reorderable = ml_matrix(a->work, a->form.size, a->form.size);
    ml_keep(a->work, mark);
    if (ml_failed(a->work))
        return;
    double negligible = SIGMA_ROUNDING + NOISE_MARGIN * sqrt(out->rel_cost);
    for (size_t i = 0; i < a->form.size; i++)
        for (size_t j = i + 1; j < a->form.size; j++)
            ML_AT(out->reorderable, i, j) = ML_AT(obstacles, i, j) <= negligible;
}

static void judge(const analysis *a)
{
    const ml_sgsd_perturb_result *out = a->result;
    if (!a->stationary) {
        ml_raise_doubt(a->work, ML_DOUBT_UNCONFIRMED,
                       "Q and Z are not a stationary point of the cost (rel_gradient %.2g); the "
                       "extended QZ iteration ends only near one, so use {cpd-sgsd --method "
                       "jacobi|the Jacobi method}",
                       out->rel_gradient);
        note(a, "Q and Z are not stationary, as Theorem 6.4 assumes: no bound holds");
    } else if (out->unique && !a->definite) {
        ml_raise_doubt(a->work, ML_DOUBT_UNCONFIRMED,
                       "Q and Z are a saddle point of the cost, and not a minimum; use {cpd-sgsd "
                       "--method jacobi|the Jacobi method}, from another start");
        note(a, "the Hessian of the cost is not positive definite: no bound holds");
    }
    if (!out->unique) {
        ml_raise_doubt(
            a->work, ML_DOUBT_NOT_UNIQUE,
            "other Q and Z make the slices as triangular; add slices, or lower the rank");
        note(a, "the slices do not determine Q and Z, so no bound exists (Theorem 6.1)");
    } else if (out->rotation_observed > out->rotation_bound && out->eps_V > VERIFIABLE * a->norm) {
        ml_raise_doubt(a->work, ML_DOUBT_NONLINEAR,
                       "a rotation exceeds its first-order bound; go by rotation_observed");
    }
}

static void analyse(analysis *a, const ml_tensor *V, const gsl_matrix *Q, const gsl_matrix *Z)
{
    ml_tensor unit = divided(a->work, V, a->norm);
    if (a->options->similarity)
        Z = ml_transposed(a->work, Q);
    if (ml_failed(a->work))
        return;
    a->form = ml_schur_of(a->work, &unit, Q, Z);
    stationarity(a);
    sensitivity(a);
    if (a->options->similarity && !ml_failed(a->work))
        reordering(a);
    if (!ml_failed(a->work))
        judge(a);
}

ml_status ml_sgsd_perturb(ml_context *context, const ml_tensor *V, const gsl_matrix *Q,
                          const gsl_matrix *Z, const ml_sgsd_perturb_options *options,
                          ml_sgsd_perturb_result *result)
{
    ml_work work = ml_work_open(context);
    if (!Q || (!Z && !options->similarity))
        ml_fail(&work, ML_ERROR_INPUT, "Q or Z is missing; only a similarity does without Z");
    if (!isfinite(options->eps_V))
        ml_fail(&work, ML_ERROR_OPTION, "the bound on the perturbation must be finite");
    if (ml_tensor_size(V) == 0)
        ml_fail(&work, ML_ERROR_INPUT, "V is empty: its shape is %s", ml_shape_text(V).text);
    ml_mark mark = ml_work_mark(&work);
    *result = (ml_sgsd_perturb_result){.notes = ml_alloc(&work, MOST_NOTES, sizeof(const char *))};
    ml_keep(&work, mark);
    double norm = norm_of(V);
    analysis a = {&work, options, isnormal(norm) ? norm : 1, .result = result};
    if (!ml_failed(&work))
        analyse(&a, V, Q, Z);
    result->doubts = work.doubts;
    return ml_work_close(&work, &result->memory);
}
