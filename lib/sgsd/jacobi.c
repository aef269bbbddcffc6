/* The Jacobi step (section 7.2): the angles alpha, for rows i and j, and beta, for columns i and
 * j, that minimize h(alpha, beta) of (7.1). For 2 x 2 slices one step solves the whole problem.
 *
 * With t = tan(beta), the derivatives of h vanish where
 *
 *     b1(t) tan^2(alpha) + b2(t) tan(alpha) - b1(t) = 0        (7.8)
 *     b3(t) tan^2(alpha) + b4(t) tan(alpha) + b5(t) = 0.       (7.9)
 *
 * The paper misprints three of these quadratics. Here b1 is its (7.11), b2 is minus its (7.10),
 * and b3 follows the pattern of (7.14). */
#include <math.h>

#include "sgsd/sgsd.h"

enum { DEGREE = 8 };

typedef struct {
    double c[DEGREE + 1];
} polynomial;

typedef struct {
    polynomial b1, b2, b3, b4, b5;
} conditions;

typedef struct {
    double alpha, beta, h;
} rotation;

/* p q + sign r s */
static polynomial products(polynomial p, polynomial q, double sign, polynomial r, polynomial s)
{
    polynomial sum = {{0}};
    for (size_t i = 0; i <= DEGREE; i++)
        for (size_t j = 0; i + j <= DEGREE; j++)
            sum.c[i + j] += p.c[i] * q.c[j] + sign * r.c[i] * s.c[j];
    return sum;
}

/* (7.10) to (7.14) */
static conditions stationarity(const ml_schur *s, size_t i, size_t j)
{
    /* Over the entries between i and j: the inner product of the two rows and the difference of
     * their squares, and the same for the two columns. */
    double rows = 0, row_gap = 0, columns = 0, column_gap = 0;
    for (size_t r = i + 1; r < j; r++) {
        rows += ml_schur_dot(s, i, r, j, r);
        row_gap += ml_schur_dot(s, j, r, j, r) - ml_schur_dot(s, i, r, i, r);
        columns += ml_schur_dot(s, r, i, r, j);
        column_gap += ml_schur_dot(s, r, j, r, j) - ml_schur_dot(s, r, i, r, i);
    }
    double ii_ii = ml_schur_dot(s, i, i, i, i), ii_ij = ml_schur_dot(s, i, i, i, j),
           ii_ji = ml_schur_dot(s, i, i, j, i);
    double ij_ij = ml_schur_dot(s, i, j, i, j), ij_jj = ml_schur_dot(s, i, j, j, j),
           ji_ji = ml_schur_dot(s, j, i, j, i);
    double ji_jj = ml_schur_dot(s, j, i, j, j), jj_jj = ml_schur_dot(s, j, j, j, j);
    double across = ml_schur_dot(s, i, j, j, i) + ml_schur_dot(s, i, i, j, j);
    return (conditions){
        .b1 = {{ii_ji + rows, -across, ij_jj + rows}},
        .b2 = {{ji_ji - ii_ii + row_gap, 2 * (ii_ij - ji_jj), jj_jj - ij_ij + row_gap}},
        .b3 = {{-(ii_ij + columns), ij_ij - ii_ii + column_gap, ii_ij + columns}},
        .b4 = {{-across, 2 * (ij_jj - ii_ji), across}},
        .b5 = {{-(ji_jj + columns), jj_jj - ji_ji + column_gap, ji_jj + columns}}};
}

/* (7.15), the resultant of (7.8) and (7.9): zero at each t where they share a root. */
static polynomial resultant(const conditions *b)
{
    polynomial first = products(b->b1, b->b5, 1, b->b1, b->b3);
    polynomial second = products(b->b1, b->b4, -1, b->b2, b->b3);
    polynomial third = products(b->b2, b->b5, 1, b->b1, b->b4);
    return products(first, first, -1, second, third);
}

/* For alpha = beta the derivative of h is that by alpha plus that by beta, a quartic in t. */
static polynomial similarity_quartic(const conditions *b)
{
    const polynomial one = {{1}}, t = {{0, 1}}, t2 = {{0, 0, 1}}, one_less_t2 = {{1, 0, -1}};
    polynomial by_alpha = products(b->b1, one_less_t2, -1, b->b2, t);
    polynomial by_beta = products(products(b->b3, t2, 1, b->b4, t), one, 1, b->b5, one);
    return products(by_alpha, one, 1, by_beta, one);
}

/* A quadratic in tan(beta) times cos^2(beta), which is finite at a right angle too. */
static double at_angle(const polynomial *p, double beta)
{
    double c = cos(beta), s = sin(beta);
    return p->c[0] * c * c + p->c[1] * c * s + p->c[2] * s * s;
}

/* For a fixed beta, h is a constant plus b1 sin(2 alpha) + b2 cos(2 alpha) / 2. Its minimum is the
 * root of (7.8) that (7.16) picks, and is also right in the special cases where (7.16) says
 * nothing: b1 = 0, and alpha a right angle. */
static double best_alpha(const conditions *b, double beta)
{
    return atan2(-2 * at_angle(&b->b1, beta), 0 - at_angle(&b->b2, beta)) / 2;
}

/* The same for a fixed alpha, from (7.9). */
static double best_beta(const conditions *b, double alpha)
{
    polynomial sine = {{b->b5.c[0], b->b4.c[0], b->b3.c[0]}};
    polynomial cosine = {{b->b5.c[1], b->b4.c[1], b->b3.c[1]}};
    return atan2(-2 * at_angle(&sine, alpha), at_angle(&cosine, alpha)) / 2;
}

/* The sum over k of (c u_k + s v_k)^2. */
static double mixed_squares(size_t K, double c, const double *u, double s, const double *v)
{
    double sum = 0;
    for (size_t k = 0; k < K; k++)
        sum += (c * u[k] + s * v[k]) * (c * u[k] + s * v[k]);
    return sum;
}

/* (7.1), from the entries. The sums above would give it only to within 1e-16 |R|^2, which cannot
 * tell the candidates apart near an exact solution. */
static rotation evaluate(const ml_schur *s, size_t i, size_t j, double alpha, double beta)
{
    double ca = cos(alpha), sa = sin(alpha), cb = cos(beta), sb = sin(beta), h = 0;
    const double *ii = ml_schur_at(s, i, i), *ij = ml_schur_at(s, i, j);
    const double *ji = ml_schur_at(s, j, i), *jj = ml_schur_at(s, j, j);
    for (size_t k = 0; k < s->K; k++) {
        double corner = sa * (cb * ii[k] - sb * ij[k]) + ca * (cb * ji[k] - sb * jj[k]);
        h += corner * corner;
    }
    for (size_t r = i + 1; r < j; r++)
        h += mixed_squares(s->K, cb, ml_schur_at(s, r, i), -sb, ml_schur_at(s, r, j)) +
             mixed_squares(s->K, ca, ml_schur_at(s, j, r), sa, ml_schur_at(s, i, r));
    return (rotation){alpha, beta, h};
}

static rotation best_rotation(ml_work *work, const ml_schur *s, size_t i, size_t j, bool similarity)
{
    conditions b = stationarity(s, i, j);
    polynomial p = similarity ? similarity_quartic(&b) : resultant(&b);

    /* Rounding can make a double root complex, so every real part is a candidate. So is a right
     * angle, which no tangent gives, and zero, for when the polynomial vanishes altogether. */
    double t[DEGREE + 2] = {0}, imaginary[DEGREE];
    size_t count = ml_polynomial_roots(work, p.c, DEGREE, t, imaginary);
    t[count++] = INFINITY;
    t[count++] = 0;

    rotation best = evaluate(s, i, j, 0, 0);
    for (size_t k = 0; k < count; k++) {
        double alpha = atan(t[k]), beta = alpha;
        if (!similarity) {
            alpha = best_alpha(&b, beta);
            beta = best_beta(&b, alpha); /* restores the digits that a multiple root loses */
        }
        rotation candidate = evaluate(s, i, j, alpha, beta);
        if (candidate.h < best.h)
            best = candidate;
    }
    return best;
}

/* (u, v) = (c u - s v, s u + c v) */
static void rotate(gsl_vector u, gsl_vector v, double c, double s)
{
    gsl_blas_drot(&u, &v, c, -s);
}

void ml_jacobi_step(ml_work *work, ml_schur *s, size_t i, size_t j, bool similarity)
{
    rotation best = best_rotation(work, s, i, j, similarity);
    double ca = cos(best.alpha), sa = sin(best.alpha), cb = cos(best.beta), sb = sin(best.beta);
    gsl_matrix rows = ml_as_matrix(s->R, s->size, s->size * s->K);
    rotate(ml_row(&rows, i), ml_row(&rows, j), ca, sa);
    rotate(ml_row(s->Q, i), ml_row(s->Q, j), ca, sa);
    for (size_t r = 0; r < s->size; r++)
        rotate(ml_as_vector(ml_schur_at(s, r, i), s->K), ml_as_vector(ml_schur_at(s, r, j), s->K),
               cb, sb);
    rotate(ml_column(s->Z, i), ml_column(s->Z, j), cb, sb);
}
