#include "cpd/methods.h"

static const ml_cp_refiner acdc = {"acdc", NULL, ml_cp_acdc, 10000, 1e-9, .plain_only = true};

static const ml_cp_refiner refiners[] = {
    [ML_REFINE_AUTO] = {"auto", .help = "lm, except that als and acdc run to their end (default)"},
    [ML_REFINE_NONE] = {"none", .help = "nothing"},
    [ML_REFINE_ALS] = {"als", "alternating least squares", ml_cp_als, 10000, 1e-9,
                       .symmetric = &acdc},
    [ML_REFINE_LM] = {"lm", "Levenberg-Marquardt", ml_cp_lm, 1000, .tolerance = 1e-12},
};

#define ON_A_PENCIL .reaches = ml_has_pencil, .reach = "the second largest dimension"

static const ml_cp_method methods[] = {
    [ML_CPD_AUTO] = {"auto", "the best fit that a search finds (default)", .gives_schur_form = true,
                     .searches = true},
    [ML_CPD_QZ] = {"qz", "the SGSD by extended QZ steps", ml_qz_start, ON_A_PENCIL,
                   .serves_search = true, .gives_schur_form = true},
    [ML_CPD_JACOBI] = {"jacobi", "the SGSD by Jacobi rotations", ml_jacobi_start, ON_A_PENCIL,
                       .gives_schur_form = true},
    [ML_CPD_EVD] = {"evd", "the eigenvectors of one pair of slices", ml_evd_start, ON_A_PENCIL},
    [ML_CPD_ALS] = {"als", "alternating least squares from a random start", .own = ML_REFINE_ALS},
    [ML_CPD_ACDC] = {"acdc", "the same with U1 = U2", .own = ML_REFINE_ALS, .symmetric = true},
    [ML_CPD_SD] = {"sd",
                   "simultaneous diagonalization by way of the minors of the slices, for a rank "
                   "above two of the dimensions",
                   ml_minors_start, ml_has_enough_minors,
                   "what the 2x2 minors can determine (2R(R-1) <= I(I-1)J(J-1), R <= K, R <= 100)",
                   .serves_search = true},
};

const ml_cp_method *ml_cp_method_at(size_t value)
{
    return value < sizeof methods / sizeof *methods ? &methods[value] : NULL;
}

const ml_cp_refiner *ml_cp_refiner_at(size_t value)
{
    return value < sizeof refiners / sizeof *refiners ? &refiners[value] : NULL;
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

const ml_cp_method *ml_starter_for(const ml_cpd_options *options, const ml_data *A)
{
    const ml_cp_method *method = ml_method_of(options);
    for (const ml_cp_method *row = methods; row < methods + sizeof methods / sizeof *methods;
         row++) {
        bool eligible = method->searches
                            ? row->serves_search && (row->gives_schur_form || !options->schur)
                            : row == method;
        if (eligible && row->start && (!row->reaches || row->reaches(A, options->rank)))
            return row;
    }
    return NULL;
}
