#include "cpd/methods.h"

static const ml_cp_refiner acdc = {"acdc", ml_cp_acdc, 10000, 1e-9, .plain_only = true};

static const ml_cp_refiner refiners[] = {
    [ML_REFINE_AUTO] = {"auto"},
    [ML_REFINE_NONE] = {"none"},
    [ML_REFINE_ALS] = {"als", ml_cp_als, 10000, 1e-9, .symmetric = &acdc},
    [ML_REFINE_LM] = {"lm", ml_cp_lm, 1000, 1e-12},
};

#define ON_A_PENCIL .reaches = ml_has_pencil, .reach = "the second largest dimension"

static const ml_cp_method methods[] = {
    [ML_CPD_AUTO] = {"auto", ml_qz_start, "qz", ON_A_PENCIL, .gives_schur_form = true,
                     .searches = true},
    [ML_CPD_QZ] = {"qz", ml_qz_start, ON_A_PENCIL, .gives_schur_form = true},
    [ML_CPD_JACOBI] = {"jacobi", ml_jacobi_start, ON_A_PENCIL, .gives_schur_form = true},
    [ML_CPD_EVD] = {"evd", ml_evd_start, ON_A_PENCIL},
    [ML_CPD_ALS] = {"als", .own = ML_REFINE_ALS},
    [ML_CPD_ACDC] = {"acdc", .own = ML_REFINE_ALS, .symmetric = true},
};

const char *ml_cpd_method_name(ml_cpd_method method)
{
    return method < sizeof methods / sizeof *methods ? methods[method].name : NULL;
}

const char *ml_cpd_refinement_name(ml_cpd_refinement refinement)
{
    return refinement < sizeof refiners / sizeof *refiners ? refiners[refinement].name : NULL;
}

const ml_cp_method *ml_method_of(const ml_cpd_options *options)
{
    return &methods[options->method];
}

const ml_cp_refiner *ml_refiner_for(const ml_cpd_options *options, ml_cpd_refinement refinement)
{
    const ml_cp_refiner *refiner = &refiners[refinement];
    return options->symmetric && refiner->symmetric ? refiner->symmetric : refiner;
}

const ml_cp_refiner *ml_first_refiner(const ml_cpd_options *options)
{
    ml_cpd_refinement own = ml_method_of(options)->own;
    return ml_refiner_for(options, own ? own : options->refine);
}

bool ml_start_applies(const ml_cp_method *method, const ml_data *A, size_t rank)
{
    return method->start && (!method->reaches || method->reaches(A, rank));
}
