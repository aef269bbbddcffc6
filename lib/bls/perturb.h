/* The parts of ml_bls_perturb() that have files of their own. */
#ifndef ML_BLS_PERTURB_H
#define ML_BLS_PERTURB_H

#include "bls/solver.h"

/* A problem and its solution, in the units of the data. */
typedef struct {
    ml_bilinear A;
    const gsl_vector *b, *x, *y;
    ml_bls_component fixed;
} ml_bls_solution;

typedef struct {
    ml_work *work;
    ml_bls_solution at;
    ml_bls_perturb_result *result;
    ml_lsq_factor factor; /* of J, in the units of the data */
    gsl_matrix *W; /* inv(L): the transpose of the pseudoinverse of J, but for the factor Q */
    gsl_matrix *F; /* inv(H) = F'F; NULL unless H is positive definite */
    bool stationary;
    double r_norm, A_norm, F_norm;
    double dA_xy; /* |dA.(x,y)|, or a bound on it */
} ml_bls_analysis;

static inline void ml_bls_note(ml_bls_analysis *a, const char *text)
{
    a->result->notes[a->result->note_count++] = text;
}

/* Sets the entry of x or y that column i of the factor stands for. */
static inline void ml_bls_set_unknown(const ml_bls_analysis *a, size_t i, gsl_vector *x,
                                      gsl_vector *y, double value)
{
    size_t place = a->factor.columns[i];
    gsl_vector_set(place < x->size ? x : y, place < x->size ? place : place - x->size, value);
}

/* These three fill in their parts of the result. For the last, c = db - dA.(x,y), and dA may be
 * NULL. */
void ml_bls_bounds(ml_bls_analysis *a);
void ml_bls_standard_errors(ml_bls_analysis *a, const ml_bls_solver *solver);
void ml_bls_first_order(ml_bls_analysis *a, const ml_bilinear *dA, const gsl_vector *c);

void ml_bls_check_perturb_input(ml_work *work, const ml_tensor *A, const gsl_vector *x,
                                const gsl_vector *y, const ml_bls_perturb_options *o);

/* The largest changes in `trials` problems with random perturbations of norm eps_A and eps_b. A
 * stored dA, unless NULL, takes the place of the random change in A. */
ml_bls_changes ml_bls_verify(ml_work *work, const ml_bls_solution *solution, const ml_bilinear *dA,
                             double eps_A, double eps_b, size_t trials);

#endif
