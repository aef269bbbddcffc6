#include "tensor/gramian.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "linalg/thin.h"
#include "tensor/tuning.h"

ml_gramian *ml_gramian_room(ml_work *work, const ml_data *A, const ml_kruskal *model)
{
    if (ml_failed(work))
        return NULL;
    size_t N = model->order, R = model->rank, used = 0;
    ml_gramian *H = ml_alloc(work, 1, sizeof *H);
    double *room = ml_doubles(work, (2 * N + N * (N + 1) / 2 + 1) * R * R);
    size_t rows = ml_is_uniform(A) ? 0 : model->stacked.size1;
    double *by_row = rows ? ml_doubles(work, rows * (R * R + 1)) : NULL;
    double *own = rows ? ml_doubles(work, A->gramian_room * ml_padded(R * R)) : NULL;
    if (ml_failed(work))
        return NULL;

    *H = (ml_gramian){work, A, model, .row_blocks = by_row, .room = own};
    H->row_damping = by_row && A->weighted ? by_row + rows * R * R : NULL;
    H->S = ml_as_matrix(room + R * R * used++, R, R);
    for (size_t n = 0; n < N; n++) {
        H->G[n] = ml_as_matrix(room + R * R * used++, R, R);
        H->W[n] = ml_as_matrix(room + R * R * used++, R, R);
        for (size_t m = 0; m <= n; m++)
            H->Gamma[n][m] = H->Gamma[m][n] = ml_as_matrix(room + R * R * used++, R, R);
    }
    return H;
}

ml_gramian *ml_gramian_new(ml_work *work, const ml_data *A, const ml_kruskal *model)
{
    ml_gramian *H = ml_gramian_room(work, A, model);
    if (H)
        ml_gramian_update(H);
    return H;
}

/* If cells are observed by chance, with the share p, the observed part of the squared norm of a
 * unit tensor v has the relative variance (1 - p) / p times the sum of the fourth powers of v. In a
 * row's block, v is a term without its column in that mode. */
bool ml_is_well_sampled(const ml_data *A, const ml_kruskal *model)
{
    if (!A->scattered)
        return false;
    double variance = 0, odds = (double)A->missing / (double)(A->cells - A->missing);
    for (size_t r = 0; r < model->rank; r++) {
        double product = 1, least = 1;
        for (size_t n = 0; n < model->order; n++) {
            double second = 0, fourth = 0;
            for (size_t i = 0; i < model->U[n].size1; i++) {
                double square = pow(ML_AT(&model->U[n], i, r), 2);
                second += square;
                fourth += square * square;
            }
            double peakedness = fourth > 0 ? fourth / (second * second) : 1;
            product *= peakedness;
            least = fmin(least, peakedness);
        }
        variance += odds * product / least;
    }
    return variance < ML_SAMPLING_VARIANCE;
}

static bool has_row_blocks(const ml_gramian *H)
{
    return H->row_blocks && !H->approximate;
}

static void update(ml_gramian *H, ml_modes changed, ml_modes wanted)
{
    size_t N = H->model->order, size = H->model->rank * H->model->rank;
    H->summed &= ~changed;
    double share = H->approximate ? 1 - (double)H->A->missing / (double)H->A->cells : 1;
    for (size_t n = 0; n < N; n++)
        if (changed & ml_mode(n))
            ml_multiply_tn(&H->model->U[n], &H->model->U[n], &H->G[n]);
    for (size_t n = 0; n < N; n++)
        for (size_t m = 0; m <= n; m++) {
            double *Gamma = H->Gamma[n][m].data;
            ML_EACH(k, size)
                Gamma[k] = share;
            for (size_t other = 0; other < N; other++)
                if (other != n && other != m)
                    ML_EACH(k, size)
                        Gamma[k] *= H->G[other].data[k];
        }
    if (has_row_blocks(H) && !ml_failed(H->work))
        H->A->operations->row_blocks(H, wanted);
}

/* Under one damping for all, the rows of small weight would hardly move. */
static void damp_rows_by_their_blocks(ml_gramian *H)
{
    size_t R = H->model->rank;
    double scale = ml_gramian_scale(H) + DBL_MIN, *damping = H->row_damping;
    for (size_t n = 0; n < H->model->order; n++)
        for (size_t i = 0; i < H->model->U[n].size1; i++) {
            gsl_vector diagonal = {R, R + 1, (double *)ml_gramian_block(H, n, i), NULL, 0};
            *damping++ = gsl_vector_max(&diagonal) / scale;
        }
}

void ml_gramian_update(ml_gramian *H)
{
    update(H, ml_all_modes(H->model->order), ml_all_modes(H->model->order));
    if (H->row_damping)
        damp_rows_by_their_blocks(H);
}

void ml_gramian_update_mode(ml_gramian *H, ml_modes changed, size_t n)
{
    update(H, changed, ml_mode(n));
}

/* (J' J X)_n = X_n Gamma_nn + U_n sum over m != n of Gamma_nm * (X_m' U_m), entry by entry. */
void ml_gramian_over_all_cells(ml_gramian *H, const ml_kruskal *X, ml_kruskal *out)
{
    size_t N = X->order, size = X->rank * X->rank;
    for (size_t m = 0; m < N; m++)
        ml_multiply_tn(&X->U[m], &H->model->U[m], &H->W[m]);
    for (size_t n = 0; n < N; n++) {
        double *S = memset(H->S.data, 0, size * sizeof *S);
        for (size_t m = 0; m < N; m++) {
            const double *Gamma = H->Gamma[n][m].data, *W = H->W[m].data;
            if (m == n)
                continue;
            ML_EACH(k, size)
                S[k] += Gamma[k] * W[k];
        }
        ml_multiply(&X->U[n], &H->Gamma[n][n], &out->U[n]);
        gsl_blas_dgemm(CblasNoTrans, CblasNoTrans, 1, &H->model->U[n], &H->S, 1, &out->U[n]);
    }
}

void ml_gramian_apply(ml_gramian *H, const ml_kruskal *X, ml_kruskal *out)
{
    (H->approximate ? ml_gramian_over_all_cells : H->A->operations->gauss_newton)(H, X, out);
}

double *ml_row_blocks_of(const ml_gramian *H, size_t n)
{
    return H->row_blocks + (size_t)(H->model->U[n].data - H->model->all.data) * H->model->rank;
}

const double *ml_gramian_block(const ml_gramian *H, size_t n, size_t i)
{
    if (!has_row_blocks(H))
        return H->Gamma[n][n].data;
    return ml_row_blocks_of(H, n) +
           (ml_blocks_differ(H, n) ? i * H->model->rank * H->model->rank : 0);
}

double ml_gramian_scale(const ml_gramian *H)
{
    double largest = 0;
    for (size_t n = 0; n < H->model->order; n++)
        for (size_t r = 0; r < H->model->rank; r++)
            largest = fmax(largest, ML_AT(&H->Gamma[n][n], r, r));
    return largest;
}

static double effort_of(const ml_gramian *H, double for_each_entry, ml_gramian_cost weights)
{
    double R = (double)H->model->rank;
    double calls = 1e4 * (double)H->model->order; /* what small products cost whatever their size */
    double added = has_row_blocks(H) ? weights.linear + R * weights.squared : 0;
    return calls + R * (for_each_entry * (double)H->model->all.size + added);
}

double ml_gramian_effort(const ml_gramian *H)
{
    return effort_of(H, 6, H->A->gramian_effort);
}

double ml_blocks_effort(const ml_gramian *H)
{
    return effort_of(H, 1, H->A->blocks_effort);
}
