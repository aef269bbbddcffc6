/* The singular value decomposition. */
#include "linalg/fortran.h"

void ml_svd(ml_work *work, const gsl_matrix *A, gsl_matrix *U, gsl_vector *s, gsl_matrix *Vt)
{
    ml_require_finite(work, A);
    if (ml_failed(work) || s->size == 0)
        return;
    ml_mark mark = ml_work_mark(work);
    bool vectors = U || Vt;
    gsl_matrix *copy = ml_matrix_copy(work, A);
    gsl_matrix *left = ml_matrix(work, vectors ? A->size1 : 0, s->size);
    gsl_matrix *right = ml_matrix(work, vectors ? s->size : 0, A->size2);
    gsl_vector *values = ml_vector(work, s->size);
    lapack_int *integers = ml_alloc(work, 8 * s->size, sizeof *integers);
    if (ml_failed(work))
        return;

    /* LAPACK factors A' = V S U', so the two sides change places. */
    lapack_int m = (lapack_int)A->size2, n = (lapack_int)A->size1, k = (lapack_int)s->size;
    lapack_int length = -1, info = 0;
    double wanted = 0; /* a length of -1 asks for it */
    LAPACK_dgesdd(vectors ? "S" : "N", &m, &n, copy->data, &m, values->data, right->data, &m,
                  left->data, &k, &wanted, &length, integers, &info);
    gsl_vector *room = ml_vector(work, (size_t)wanted);
    if (ml_failed(work))
        return;
    length = (lapack_int)room->size;
    LAPACK_dgesdd(vectors ? "S" : "N", &m, &n, copy->data, &m, values->data, right->data, &m,
                  left->data, &k, room->data, &length, integers, &info);
    ml_require_success(work, info, "a singular value decomposition");
    gsl_vector_memcpy(s, values);
    if (U)
        gsl_matrix_memcpy(U, left);
    if (Vt)
        gsl_matrix_memcpy(Vt, right);
    ml_release(work, mark);
}

double ml_spectral_norm(ml_work *work, const gsl_matrix *A)
{
    ml_mark mark = ml_work_mark(work);
    gsl_vector *s = ml_failed(work) ? NULL : ml_vector(work, ml_min(A->size1, A->size2));
    if (!s)
        return 0;
    ml_svd(work, A, NULL, s, NULL);
    double norm = s->size > 0 ? s->data[0] : 0;
    ml_release(work, mark);
    return norm;
}
