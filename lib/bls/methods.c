#include "bls/methods.h"

static const ml_bls_method_row methods[] = {
    [ML_BLS_VPXN] = {"vpxn", "variable projection followed by Newton (default)", ml_bls_vpxn_step,
                     ml_bls_constrain_by_block, .second_order = true, .descends = true,
                     .free_hand = true},
    [ML_BLS_VPX] = {"vpx", "variable projection that iterates on the constrained vector",
                    ml_bls_vpx_step, .constrain = ml_bls_constrain_by_block},
    [ML_BLS_VPY] = {"vpy", "variable projection that eliminates it", ml_bls_vpy_step,
                    .constrain = ml_bls_constrain_by_block},
    [ML_BLS_GN] = {"gn", "Gauss-Newton", ml_bls_gauss_newton_step,
                   .constrain = ml_bls_constrain_whole},
    [ML_BLS_DGN] = {"dgn", "damped Gauss-Newton", ml_bls_damped_step, ml_bls_constrain_whole,
                    .descends = true},
    [ML_BLS_NEWTON] = {"newton", "safeguarded Newton", ml_bls_newton_step,
                       ml_bls_constrain_by_block, .second_order = true, .descends = true},
    [ML_BLS_ALS] = {"als", "alternating least squares", ml_bls_als_step,
                    .constrain = ml_bls_constrain_by_block},
};

static const ml_bls_init_row inits[] = {
    [ML_BLS_INIT_AUTO] = {"auto", "starts of several kinds in turn (default)", NULL},
    [ML_BLS_INIT_SPECTRAL] = {"spectral", "first the leading singular vectors of A.b", NULL},
    [ML_BLS_INIT_TWO_STAGE] = {"two-stage", "first those of the linear solution for x y'", NULL},
    [ML_BLS_INIT_RANDOM] = {"random", "N(0,1)", ml_bls_draw_normal},
    [ML_BLS_INIT_UNIFORM] = {"uniform", "U(0,1)", ml_bls_draw_uniform},
};

const ml_bls_method_row *ml_bls_method_at(size_t method)
{
    return method < sizeof methods / sizeof *methods ? &methods[method] : NULL;
}

const ml_bls_init_row *ml_bls_init_at(size_t init)
{
    return init < sizeof inits / sizeof *inits ? &inits[init] : NULL;
}
