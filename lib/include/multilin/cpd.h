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
    ML_CPD_ACDC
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
} ml_cpd_result;

ML_MUST_CHECK ml_status ml_cpd(ml_context *context, const ml_tensor *A,
                               const ml_cpd_options *options, ml_cpd_result *result);

#ifdef __cplusplus
}
#endif

#endif
