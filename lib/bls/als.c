/* Alternating least squares (section 3.5), whose half steps the other methods use too. */
#include "bls/solver.h"

/* Corrects the unknowns, but for the one held, by least squares on the leading columns of the
 * sums. False if the Gram matrix will not do. The trial's factor is free to work in. */
static bool correct(ml_bls_solver *s, const ml_lsq_sums *sums, size_t held, gsl_vector *unknowns)
{
    ml_lsq_factor *factor = &s->trial->factor;
    ml_lsq_select(factor, 0, unknowns->size, held);
    s->operations.factorizations += 0.5;
    if (!ml_lsq_factorize(s->work, sums, factor))
        return false;
    gsl_vector p = ml_segment(s->p, 0, unknowns->size);
    ml_lsq_step(factor, &factor->c, &p);
    gsl_vector_add(unknowns, &p);
    return true;
}

void ml_bls_fit_block(ml_bls_solver *s, gsl_vector *z, ml_bls_blocks block, size_t held)
{
    gsl_vector unknowns = ml_bls_part(s, z, block);
    gsl_matrix room = ml_block(s->trial->sums.S, 0, 0, unknowns.size + 1, unknowns.size + 1);
    size_t held_in_block = held == ML_BLS_NONE ? held : held - ml_bls_begin(s, block);
    while (!ml_failed(s->work)) {
        ml_lsq_sums sums = {&room, s->orthogonal};
        ml_bls_jacobian_pass(s->work, s->problem, z, block, &sums, NULL);
        s->operations.passes++;
        s->operations.contractions++;
        s->operations.products += s->orthogonal ? 0 : 0.5;
        if (correct(s, &sums, held_in_block, &unknowns))
            return;
        s->orthogonal = true;
    }
}

void ml_bls_als_step(ml_bls_solver *s)
{
    gsl_vector *z = s->trial->z, x = ml_bls_part(s, z, ML_BLS_X);
    gsl_vector_memcpy(z, s->point->z);
    if (!correct(s, &s->point->sums, ML_BLS_NONE, &x))
        ml_bls_fit_block(s, z, ML_BLS_X, ML_BLS_NONE);
    ml_bls_fit_block(s, z, ML_BLS_Y, ML_BLS_NONE);
    ml_bls_linearize(s, s->trial);
}
