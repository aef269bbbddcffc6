/* A row passes through the stages as the signal does. Each stage carries the derivatives that it is
 * given, and adds those by its own parameters (Ljung, System Identification, 2nd ed., 10.3). */
#include "hammerstein/estimate/rows.h"

#include <math.h>
#include <string.h>

#include "core/simd.h"
#include "hammerstein/record.h"

/* A block of rows lies below those of the samples before it, which the recursions need. */
enum { BLOCK = 256, PAST = ML_MOST_POLES, LANES = 8 };

/* One branch's columns: its parameters, its states, and its output. */
typedef struct {
    gsl_matrix *rows;
    double *sum; /* of the rows so far, for an integrator */
} branch_block;

/* A pass over one experiment. */
typedef struct {
    const ml_data_set *data;
    const ml_hammerstein_model *model;
    const ml_layout *layout;
    const ml_noise_start *noise_start; /* NULL to divide by D */
    const ml_experiment *experiment;
    size_t states; /* the column of its first state */
    branch_block *branches;
    gsl_matrix *rows, *kept; /* of the whole model: before the noise filter, and after it */
    size_t known, gap;       /* the outputs in the noise's past; those missing since the last */
    ml_totals totals;
} pass;

/* Rows are padded to whole vectors. */
static gsl_matrix *new_rows(ml_work *work, size_t count, size_t width)
{
    gsl_matrix *rows = ml_matrix(work, count, (width + LANES - 1) / LANES * LANES);
    if (!ml_failed(work))
        rows->size2 = width;
    return rows;
}

/* Sets `out`, which may be the row, to the row plus `sign` times the earlier ones, weighted by
 * d[1],
 * ..., d[order]. What dies away is cut off before its square is subnormal, on which arithmetic
 * crawls. */
ML_INLINE void add_past(double *out, const double *row, size_t tda, double sign, const double *d,
                        size_t order)
{
    for (size_t first = 0; first < tda; first += LANES) {
        double sum[LANES];
        ML_EACH(j, LANES)
            sum[j] = row[first + j];
        for (size_t i = order; i > 0; i--) {
            const double *earlier = row + first - i * tda, weight = sign * d[i];
            ML_EACH(j, LANES)
                sum[j] += weight * earlier[j];
        }
        ML_EACH(j, LANES)
            out[first + j] = fabs(sum[j]) < 1e-100 ? 0 : sum[j];
    }
}

/* The basis and the numerator, whose output B f(u) is bilinear in their parameters. */
static void numerator_stage(const pass *x, size_t input, size_t first, size_t count)
{
    const ml_hammerstein_branch *branch = &x->model->branches[input];
    const ml_branch_layout *l = &x->layout->branches[input];
    gsl_matrix *rows = x->branches[input].rows;
    ml_lagged_basis lagged = {*branch, ml_column(&x->experiment->u, input), 0, NULL, NULL};
    ml_bilinear A = ml_lagged_operator(&lagged);
    gsl_matrix Jx = ml_block(rows, PAST, l->coefficients.first - l->whole.first, count, A.m);
    gsl_matrix Jy = ml_block(rows, PAST, l->numerator.first - l->whole.first, count, A.n);
    A.contract(x->data->work, &A, first, branch->coefficients.data, branch->numerator.data, &Jx,
               &Jy);
    double gain = gsl_vector_sum(&branch->numerator);
    for (size_t k = 0; k < count; k++) {
        double output = gain * branch->bias;
        for (size_t i = 0; i < A.m; i++)
            output += ML_AT(&Jx, k, i) * branch->coefficients.data[i];
        ML_AT(rows, PAST + k, rows->size2 - 1) = output;
        if (branch->integrator)
            ML_AT(rows, PAST + k, l->bias.first - l->whole.first) = gain;
    }
    if (branch->bias != 0)
        gsl_matrix_add_constant(&Jy, branch->bias);
}

/* At rest, each column had the constant value that its first input keeps up. */
static void fill_steady_past(const gsl_vector *F, size_t denominator, gsl_matrix *rows)
{
    double sum = gsl_vector_sum(F), output = ML_AT(rows, PAST, rows->size2 - 1) / sum;
    for (size_t k = 0; k < PAST; k++) {
        for (size_t j = 0; j < denominator; j++)
            ML_AT(rows, k, j) = ML_AT(rows, PAST, j) / sum;
        for (size_t i = 0; i + 1 < F->size; i++)
            ML_AT(rows, k, denominator + i) = -output / sum;
        ML_AT(rows, k, rows->size2 - 1) = output;
    }
}

/* s = (B w + impulses) / F, whose derivative by a_i is -s, delayed by i and divided by F. */
ML_VECTORIZED static void denominator_stage(const pass *x, size_t input, const double *state,
                                            size_t first, size_t count)
{
    const gsl_vector *F = &x->model->branches[input].denominator;
    const ml_branch_layout *l = &x->layout->branches[input];
    gsl_matrix *rows = x->branches[input].rows;
    size_t poles = F->size - 1, width = rows->size2, own = l->denominator.first - l->whole.first;
    if (first == 0 && !ml_starts_empty(x->data, x->model))
        fill_steady_past(F, own, rows);
    for (size_t k = 0; k < count && poles > 0; k++) {
        double *row = &ML_AT(rows, PAST + k, 0), *states = row + l->whole.count;
        for (size_t i = 0; i < poles; i++) {
            bool struck = first + k == x->data->first + i;
            row[own + i] = -ML_AT(rows, PAST + k - 1 - i, width - 1);
            states[i] = struck;
            row[width - 1] += struck ? state[i] : 0;
        }
        add_past(row, row, rows->tda, -1, F->data, poles);
    }
}

/* The integrators, and the sum s of the branches, which is returned. */
ML_INLINE double sum_stage(const pass *x, size_t k, double *row)
{
    double s = 0;
    size_t state = x->states;
    bool integrated = false;
    for (size_t p = 0; p < x->model->inputs; p++) {
        const branch_block *block = &x->branches[p];
        const double *own = &ML_AT(block->rows, PAST + k, 0);
        if (x->model->branches[p].integrator) {
            for (size_t j = 0; j < block->rows->size2; j++)
                block->sum[j] += own[j];
            own = block->sum;
            integrated = true;
        }
        ml_span whole = x->layout->branches[p].whole;
        memcpy(row + whole.first, own, whole.count * sizeof *row);
        for (size_t j = whole.count; j + 1 < block->rows->size2; j++)
            row[state++] = own[j];
        s += own[block->rows->size2 - 1];
    }
    if (integrated)
        row[state] = 1;
    return integrated ? s + *x->layout->cells[state] : s;
}

/* Returns g(s), and applies the chain rule. `origin` is the basis of g at 0. */
ML_INLINE double output_stage(const pass *x, double s, const double *origin, double *row)
{
    const ml_hammerstein_output_map *g = &x->model->output;
    if (g->coefficients.size == 0)
        return s;
    double P[ML_MOST_OUTPUT_DEGREE],
        slope = ml_output_basis(g, s, x->data->only_states ? 1 : FITTED_REACH, P), value = 0;
    for (size_t j = 0; j < x->layout->count; j++)
        row[j] *= slope;
    for (size_t i = 0; i < g->coefficients.size; i++) {
        row[x->layout->output.first + i] = P[i] - origin[i];
        value += g->coefficients.data[i] * (P[i] - origin[i]);
    }
    return value;
}

ML_INLINE double trend_stage(const pass *x, size_t sample, double *row)
{
    if (x->layout->offset.count > 0)
        row[x->layout->offset.first] = 1;
    if (x->layout->drift.count > 0)
        row[x->layout->drift.first] = (double)sample;
    return x->model->offset + x->model->drift * (double)sample;
}

/* e = D r, whose derivative by d_i is r delayed by i. A missing residual is replaced by the one
 * that makes e zero, and after a long gap the noise starts afresh. */
ML_INLINE void noise_stage(pass *x, bool missing, double *row, double *out)
{
    size_t order = ml_noise_order(x->model), width = x->rows->size2;
    x->gap = missing ? x->gap + 1 : 0;
    x->known = x->gap > order + LONGEST_BRIDGED_GAP ? 0 : x->known;
    size_t known = x->known;
    add_past(out, row, x->rows->tda, 1,
             known < order ? x->noise_start->filters[known] : x->model->noise.data, known);
    for (size_t i = 0; i < order && known == order; i++)
        out[x->layout->noise.first + i] += (row - (i + 1) * x->rows->tda)[width - 1];
    for (size_t j = 0; j < width && missing; j++)
        row[j] -= out[j];
    if (known == order || (missing && known == 0))
        return;
    for (size_t j = 0; j < width; j++)
        out[j] *= x->noise_start->weights[known];
    x->totals.log_determinant -= missing ? 0 : 2 * log(x->noise_start->weights[known]);
    x->known++;
}

/* Returns how many rows are kept. Those of missing outputs are zero before the noise filter. */
ML_VECTORIZED static size_t finish_rows(pass *x, size_t first, size_t count)
{
    size_t width = x->rows->size2, order = ml_noise_order(x->model), filled = 0;
    double origin[ML_MOST_OUTPUT_DEGREE] = {0};
    if (ml_has_output_map(x->model))
        ml_output_basis(&x->model->output, 0, 1, origin);
    for (size_t k = 0; k < count; k++) {
        double *out = &ML_AT(x->kept, filled, 0), y = x->experiment->y[first + k];
        double *row = order > 0 ? &ML_AT(x->rows, PAST + k, 0) : out;
        bool missing = isnan(y) || first + k < x->data->first;
        memset(row, 0, width * sizeof *row);
        double value = output_stage(x, sum_stage(x, k, row), origin, row);
        row[width - 1] = value + trend_stage(x, first + k, row) - y;
        if (missing)
            memset(row, 0, width * sizeof *row);
        if (x->noise_start && order > 0) {
            noise_stage(x, missing, row, out);
        } else if (order > 0) {
            add_past(row, row, x->rows->tda, -1, x->model->noise.data, order);
            memcpy(out, row, width * sizeof *row);
        }
        filled += !missing || !x->noise_start;
    }
    return filled;
}

static void keep_past(gsl_matrix *rows)
{
    memcpy(rows->data, &ML_AT(rows, BLOCK, 0), PAST * rows->tda * sizeof(double));
}

static void add_block(pass *x, size_t first, ml_lsq_sums *sums)
{
    size_t count = ml_min(BLOCK, x->experiment->u.size1 - first);
    const double *state = x->layout->state_values.data + (x->states - x->layout->states.first);
    for (size_t p = 0; p < x->model->inputs; p++) {
        numerator_stage(x, p, first, count);
        denominator_stage(x, p, state, first, count);
        state += ml_poles(&x->model->branches[p]);
    }
    gsl_matrix block = ml_block(x->kept, 0, 0, finish_rows(x, first, count), x->kept->size2);
    ml_lsq_add(x->data->work, sums, &block);
    x->totals.samples += block.size1;
    keep_past(x->rows);
    for (size_t p = 0; p < x->model->inputs; p++)
        keep_past(x->branches[p].rows);
}

static void add_experiment(pass *x, size_t index, ml_lsq_sums *sums)
{
    ml_work *work = x->data->work;
    ml_mark mark = ml_work_mark(work);
    x->experiment = &x->data->experiments[index];
    x->states = x->layout->states.first + index * x->layout->state_size;
    x->known = x->gap = 0;
    x->rows = new_rows(work, PAST + BLOCK, x->layout->count + 1);
    x->kept = new_rows(work, BLOCK, x->layout->count + 1);
    x->branches = ml_alloc(work, x->model->inputs, sizeof *x->branches);
    for (size_t p = 0; p < x->model->inputs && !ml_failed(work); p++) {
        size_t width = x->layout->branches[p].whole.count + ml_poles(&x->model->branches[p]) + 1;
        x->branches[p] =
            (branch_block){new_rows(work, PAST + BLOCK, width), ml_doubles(work, width)};
    }
    for (size_t k = 0; k < x->experiment->u.size1 && !ml_failed(work); k += BLOCK)
        add_block(x, k, sums);
    ml_release(work, mark);
}

ml_totals ml_sum_rows(const ml_data_set *data, const ml_hammerstein_model *model,
                      const ml_layout *layout, const ml_noise_start *start, ml_lsq_sums *sums)
{
    pass x = {.data = data, .model = model, .layout = layout, .noise_start = start};
    gsl_matrix_set_zero(sums->S);
    for (size_t i = 0; i < data->count; i++)
        add_experiment(&x, i, sums);
    return x.totals;
}

void ml_sum_coloured_rows(const ml_data_set *data, const ml_hammerstein_model *model,
                          const ml_layout *layout, ml_lsq_sums *sums)
{
    ml_sum_rows(data, model, layout, NULL, sums);
}
