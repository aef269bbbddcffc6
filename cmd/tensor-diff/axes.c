#include "tensor-diff/axes.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <multilin/model.h>

#include "cli/cli.h"
#include "cli/labels.h"
#include "io/text/labels.h"
#include "linalg/linalg.h"
#include "tensor-diff/tuning.h"

/* The row at x. False outside the axis. */
static bool interpolate(const gsl_matrix *U, const double *axis, double x, double *row)
{
    cli_bracket at;
    if (!cli_find_bracket(axis, U->size1, x, &at))
        return false;
    for (size_t r = 0; r < U->size2; r++)
        row[r] = (1 - at.share) * ML_AT(U, at.below, r) + at.share * ML_AT(U, at.above, r);
    return true;
}

static bool look_up(const labelled_factor *factor, const char *label, double *row)
{
    size_t index = 0;
    if (ml_find_label(factor->labels, label, &index) != 1)
        return false;
    for (size_t r = 0; r < factor->U->size2; r++)
        row[r] = ML_AT(factor->U, index, r);
    return true;
}

static gsl_matrix *room_for(size_t rows, size_t columns)
{
    gsl_matrix *U = cli_alloc(1, sizeof *U);
    *U = ml_as_matrix(cli_alloc(rows, columns * sizeof(double)), rows, columns);
    return U;
}

typedef struct {
    gsl_matrix *own, *other;
} shared_rows;

/* Both factors at those labels of the first that the second covers. */
static shared_rows on_labels_of(const labelled_factor *own, const labelled_factor *other,
                                bool measured)
{
    const double *points = measured ? cli_axis(own->labels) : NULL;
    const double *axis = points ? cli_axis(other->labels) : NULL;
    shared_rows rows = {room_for(own->U->size1, own->U->size2),
                        room_for(own->U->size1, other->U->size2)};
    size_t count = 0;
    for (size_t i = 0; i < own->U->size1; i++) {
        double *row = &ML_AT(rows.other, count, 0);
        gsl_vector given = ml_row(own->U, i);
        if (axis ? interpolate(other->U, axis, points[i], row)
                 : look_up(other, own->labels->texts[i], row))
            gsl_matrix_set_row(rows.own, count++, &given);
    }
    rows.own->size1 = rows.other->size1 = count;
    return rows;
}

bool share_rows(labelled_factor *a, labelled_factor *b, bool measured)
{
    shared_rows on_a = on_labels_of(a, b, measured), on_b = on_labels_of(b, a, measured);
    bool a_is_coarser = on_a.own->size1 <= on_b.own->size1;
    size_t count = ml_min(on_a.own->size1, on_b.own->size1);
    if (count < ml_min(FEWEST_ROWS, ml_max(a->U->size1, b->U->size1)))
        return false;
    a->U = a_is_coarser ? on_a.own : on_b.other;
    b->U = a_is_coarser ? on_a.other : on_b.own;
    return true;
}

static bool are_one_grid(const double *x, const double *y, size_t count)
{
    double step = INFINITY, shift = 0;
    for (size_t i = 0; i < count; i++) {
        step = i > 0 ? fmin(step, fabs(x[i] - x[i - 1])) : step;
        shift = fmax(shift, fabs(x[i] - y[i]));
    }
    return shift <= SAME_POINT * step;
}

bool rows_keep_their_places(const labelled_factor *a, const labelled_factor *b)
{
    size_t count = a->U->size1, index = 0;
    if (count != b->U->size1)
        return false;
    const double *x = cli_axis(a->labels), *y = x ? cli_axis(b->labels) : NULL;
    if (y)
        return are_one_grid(x, y, count);
    for (size_t i = 0; i < count; i++)
        if (!ml_same_label(a->labels->texts[i], b->labels->texts[i]) &&
            ml_find_label(b->labels, a->labels->texts[i], &index))
            return false;
    return true;
}

static ml_cp_model centred(const gsl_matrix *U)
{
    gsl_matrix *copy = room_for(U->size1, U->size2);
    gsl_matrix_memcpy(copy, U);
    for (size_t r = 0; r < U->size2; r++) {
        gsl_vector column = ml_column(copy, r);
        gsl_vector_add_constant(&column, -gsl_stats_mean(column.data, column.stride, column.size));
    }
    return (ml_cp_model){.order = 1, .rank = U->size2, .U = {copy}};
}

bool have_the_same_scores(const gsl_matrix *a, const gsl_matrix *b)
{
    if (a->size1 < FEWEST_ROWS)
        return true;
    ml_cp_model first = centred(a), second = centred(b);
    ml_cp_matching matching;
    cli_check(ml_cp_match(cli_context(), &first, &second, &matching));
    gsl_vector correlations = ml_column(matching.cosines, 0);
    double mean = gsl_blas_dasum(&correlations) / (double)ml_min(a->size2, b->size2);
    ml_free(matching.memory);
    return mean >= SAME_SCORES;
}
