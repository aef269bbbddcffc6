/* The CP decomposition of a tensor of order 3 or more. */
#ifndef MULTILIN_CPD_H
#define MULTILIN_CPD_H

#include <multilin/model.h>
#include <stdbool.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum {
    ML_CPD_AUTO, /* the best fit that can be found */
    ML_CPD_QZ,
    ML_CPD_JACOBI,
    ML_CPD_EVD,
    ML_CPD_ALS,
    ML_CPD_ACDC,
    ML_CPD_SD
} ml_cpd_method;

typedef enum { ML_REFINE_AUTO, ML_REFINE_NONE, ML_REFINE_ALS, ML_REFINE_LM } ml_cpd_refinement;

typedef enum {
    ML_COMPRESS_AUTO,
    ML_COMPRESS_NONE,
    ML_COMPRESS_HOSVD,
    ML_COMPRESS_HOOI
} ml_cpd_compression;

typedef enum { ML_SCHUR_FROM_QZ, ML_SCHUR_FROM_IDENTITY } ml_schur_start;

/* Start from ml_cpd_defaults(), because fields may be added. The fields match the options of
 * cpd-sgsd(1), and zero means automatic. In a set of modes, bit 0 stands for the first. */
typedef struct {
    size_t rank;
    ml_cpd_method method;
    ml_cpd_refinement refine;
    ml_cpd_compression compress;
    ml_schur_start schur_init;
    unsigned pencil;      /* the two modes that the SGSD triangularizes */
    unsigned nonnegative; /* modes whose factors must be */
    unsigned fixed;       /* modes whose factors stay as in `start` */
    const gsl_matrix *start[ML_MAX_ORDER];
    bool symmetric, similarity;
    size_t starts, max_iterations;
    double tolerance;
    bool schur, history; /* fill those parts of the result */
    /* W, to minimize |W o (A - model)|: of A's shape but for modes of size 1. 0 is a missing cell.
     */
    const ml_tensor *cell_weights;
    double ridge;      /* times the sum of |U_n|^2, with the scale of each term spread evenly */
    unsigned unimodal; /* modes whose columns must rise and then fall */
    bool robust;       /* gives gross errors the weight 0 */
} ml_cpd_options;

ml_cpd_options ml_cpd_defaults(void);

typedef struct {
    ml_cp_model model; /* unit columns; weights fall, unless a mode was fixed */
    ml_stop stop;
    const char *method; /* such as "qz+lm" */
    size_t iterations, starts, starts_agreeing;
    double rel_error;
    double core_consistency; /* NaN where it is not defined */
    double min_congruence;
    const char *rank_reason;       /* if the rank was automatic */
    const gsl_matrix *eigenvalues; /* of a similarity: a row for each slice */
    struct {
        ml_tensor V, R;
        const gsl_matrix *Q, *Z;
        double cost;
    } schur;
    const gsl_matrix *schur_history; /* rows of iteration and cost; NULL if no SGSD ran */
    const gsl_matrix *history;       /* rows of iteration and rel_error */
    ml_memory *memory;
    ml_doubts doubts;
    const gsl_matrix *outliers; /* if robust: rows of the indices, from 1, and the residual */
} ml_cpd_result;

ML_MUST_CHECK ml_status ml_cpd(ml_context *context, const ml_tensor *A,
                               const ml_cpd_options *options, ml_cpd_result *result);

/* Below, options count only as far as they state the problem: the weights and the constraints. */

typedef struct {
    ml_cpd_options problem;
    size_t max_rank; /* 0 stops when the choice is plain */
    bool cross_validate;
} ml_cpd_rank_options;

ml_cpd_rank_options ml_cpd_rank_defaults(void);

/* The columns of `ranks`. The last is there only after cross-validation. */
enum {
    ML_RANKS_RANK,
    ML_RANKS_REL_ERROR,
    ML_RANKS_EXPLAINED,
    ML_RANKS_CORE_CONSISTENCY,
    ML_RANKS_MIN_CONGRUENCE,
    ML_RANKS_CV_ERROR
};

typedef struct {
    size_t rank; /* 0 if none is supported */
    const char *reason;
    const gsl_matrix *ranks;            /* a row for each rank tried, from 1 */
    const ml_stop *stops;               /* of the fit in each row */
    const gsl_vector *sv[ML_MAX_ORDER]; /* the leading singular values of each mode */
    ml_doubts doubts;
    ml_memory *memory;
} ml_cpd_rank_result;

/* Which rank the data support, as cpd-rank(1) judges it. */
ML_MUST_CHECK ml_status ml_cpd_rank(ml_context *context, const ml_tensor *A,
                                    const ml_cpd_rank_options *options, ml_cpd_rank_result *result);

typedef struct {
    ml_cpd_options problem;
    size_t rank;     /* whose terms are reported one by one; at least 1 */
    size_t max_rank; /* every rank is tried up to this or to `rank`, whichever is higher */
} ml_cpd_split_options;

ml_cpd_split_options ml_cpd_split_defaults(void);

/* A congruence is the absolute cosine between matched columns of the two halves of a split. */
typedef struct {
    size_t mode; /* that was halved, from 0: the first, or the third of a symmetric model */
    size_t splits;
    const gsl_vector *lowest;     /* for each rank from 1: over its terms, other modes and splits */
    const gsl_matrix *congruence; /* at `rank`, the lowest of each term (row) in each other mode */
    /* At `rank`, for each other mode: halves x rows x terms, the two of a split side by side. The
     * unit columns are ordered and signed like those of a fit to the whole tensor. A row in which a
     * half has no observed cell is NaN. */
    ml_tensor U[ML_MAX_ORDER];
    ml_memory *memory;
} ml_cpd_split_result;

/* Fits halves of the samples independently, and compares their factors. It needs 4 samples, and
 * copies the tensor. */
ML_MUST_CHECK ml_status ml_cpd_split_half(ml_context *context, const ml_tensor *A,
                                          const ml_cpd_split_options *options,
                                          ml_cpd_split_result *result);

/* For each index of each mode. */
typedef struct {
    const gsl_vector
        *residual[ML_MAX_ORDER]; /* root mean square, over its observed, weighted cells */
    const gsl_vector *leverage[ML_MAX_ORDER]; /* from 0 to 1 */
    ml_memory *memory;
} ml_cpd_diagnostics;

/* Finds the sample, or the wavelength, that a model fits badly or leans on. */
ML_MUST_CHECK ml_status ml_cpd_diagnose(ml_context *context, const ml_tensor *A,
                                        const ml_cp_model *model, const ml_cpd_options *options,
                                        ml_cpd_diagnostics *result);

typedef struct {
    ml_cpd_options problem; /* that the model solves; fixed factors are the model's own */
    double eps_A;           /* a bound on |dA|; negative for one rounding error of the data */
    size_t verify;          /* the number of perturbed problems to solve */
} ml_cpd_perturb_options;

ml_cpd_perturb_options ml_cpd_perturb_defaults(void);

/* A quantity whose hypothesis fails is NaN, and a note says why. */
typedef struct {
    ml_stop stop; /* ML_RANK_DEFICIENT if the decomposition is not locally unique */
    /* To first order the terms, taken together in the Frobenius norm, move at most kappa times as
     * far as the tensor (Breiding and Vannieuwenhoven, SIAM J. Matrix Anal. Appl. 39(1), 2018). */
    double kappa;
    double eps_A, terms_bound;
    double terms_observed; /* the largest change in `verify` problems */
    double noise_stddev;   /* in a cell of weight 1; in the others it is this over the weight */
    ml_cp_model errors;    /* standard errors of the weights and of the unit columns */
    const char *const *notes;
    size_t note_count;
    ml_doubts doubts;
    ml_memory *memory;
} ml_cpd_perturb_result;

/* How far a fitted model moves when A does, to first order. Constraints that the model meets
 * exactly are taken to go on holding, so an entry on a bound has a standard error of 0. */
ML_MUST_CHECK ml_status ml_cpd_perturb(ml_context *context, const ml_tensor *A,
                                       const ml_cp_model *model,
                                       const ml_cpd_perturb_options *options,
                                       ml_cpd_perturb_result *result);

#ifdef __cplusplus
}
#endif

#endif
