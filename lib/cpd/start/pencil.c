/* The starts from a pencil: the slices of the core in two of its modes. */
#include <math.h>

#include "cpd/start/start.h"
#include "cpd/tuning.h"

ml_modes ml_long_modes(const ml_data *A, size_t rank)
{
    ml_modes modes = 0;
    for (size_t n = 0; n < A->order; n++)
        if (A->shape[n] >= rank)
            modes |= ml_mode(n);
    return modes;
}

ml_modes ml_choose_pencil(const ml_tucker *tucker, size_t rank, size_t index)
{
    ml_modes left = ml_long_modes(&tucker->core, rank), best[3] = {0};
    for (size_t place = 0; place < 3; place++) {
        double largest = -1;
        for (size_t n = 0; n < tucker->core.order; n++) {
            double smallest =
                left & ml_mode(n) && tucker->sv[n] ? tucker->sv[n]->data[rank - 1] : 0;
            /* Rounding must not break a tie: the earlier mode wins it. */
            if (left & ml_mode(n) && smallest > largest * (1 + 1e-8)) {
                largest = smallest;
                best[place] = ml_mode(n);
            }
        }
        left &= ~best[place];
    }
    return (best[0] | best[1] | best[2]) & ~best[best[2] ? 2 - index % 3 : 2];
}

/* An SGSD that only starts a refinement need not be finished. */
static ml_sgsd_options sgsd_options(const ml_cpd_options *o, ml_sgsd_method method)
{
    bool bare = o->refine == ML_REFINE_NONE || o->schur;
    ml_sgsd_options sgsd = {.method = method,
                            .max_sweeps =
                                o->max_iterations ? o->max_iterations : ML_MOST_SGSD_SWEEPS,
                            .tolerance = bare ? ML_BARE_SGSD_TOLERANCE : ML_NAMED_SGSD_TOLERANCE};
    if (o->tolerance > 0)
        sgsd.tolerance = o->tolerance;
    if (!bare && o->method == ML_CPD_AUTO) {
        sgsd.tolerance = ML_STARTING_SGSD_TOLERANCE;
        double affordable = ML_STARTING_SGSD_EFFORT / pow((double)o->rank, 4);
        sgsd.max_sweeps = (size_t)fmax(1, fmin(ML_STARTING_SGSD_SWEEPS, affordable));
    }
    return sgsd;
}

static ml_algebraic_record with_slices(ml_work *work, const ml_cpd_options *o,
                                       const ml_tucker *tucker, size_t index)
{
    ml_modes pencil = o->pencil ? o->pencil : ml_choose_pencil(tucker, o->rank, index);
    return (ml_algebraic_record){.slices = ml_take_slices(work, tucker, o->rank, pencil)};
}

static ml_algebraic_record sgsd_start(ml_work *work, const ml_cpd_options *o, ml_sgsd_method method,
                                      const ml_tucker *tucker, size_t index, ml_kruskal *model)
{
    ml_algebraic_record record = with_slices(work, o, tucker, index);
    gsl_matrix *U1 = ml_matrix(work, o->rank, o->rank), *U2 = ml_matrix(work, o->rank, o->rank);
    ml_sgsd_options sgsd = sgsd_options(o, method);
    sgsd.random = o->schur_init == ML_SCHUR_FROM_QZ ? ml_random(work, "pencil", index) : NULL;
    sgsd.trace = record.trace = o->history ? ml_trace_new(work, sgsd.max_sweeps) : NULL;
    record.sgsd = ml_sgsd(work, &record.slices.V, &sgsd);
    if (method == ML_SGSD_SIMILARITY)
        ml_factors_from_schur(work, &record.sgsd.form, U1, U2);
    else
        ml_factors_from_sgsd(work, &record.sgsd.form, U1, U2);
    ml_complete_factors(work, &record.slices, U1, U2, model);
    return record;
}

ml_algebraic_record ml_qz_start(ml_work *work, const ml_cpd_options *options,
                                const ml_tucker *tucker, size_t index, ml_kruskal *model)
{
    return sgsd_start(work, options, ML_SGSD_QZ, tucker, index, model);
}

ml_algebraic_record ml_jacobi_start(ml_work *work, const ml_cpd_options *options,
                                    const ml_tucker *tucker, size_t index, ml_kruskal *model)
{
    ml_sgsd_method method = options->similarity ? ML_SGSD_SIMILARITY : ML_SGSD_JACOBI;
    return sgsd_start(work, options, method, tucker, index, model);
}

ml_algebraic_record ml_evd_start(ml_work *work, const ml_cpd_options *options,
                                 const ml_tucker *tucker, size_t index, ml_kruskal *model)
{
    size_t R = options->rank;
    ml_algebraic_record record = with_slices(work, options, tucker, index);
    gsl_matrix *U1 = ml_matrix(work, R, R), *U2 = ml_matrix(work, R, R);
    gsl_rng *random = ml_random(work, "pencil", index);
    record.complex_pairs = ml_factors_from_evd(work, &record.slices.V, random, U1, U2);
    ml_complete_factors(work, &record.slices, U1, U2, model);
    return record;
}
