#include "tensor-diff/axes.h"

#include <math.h>

#include "cli/cli.h"
#include "io/text/labels.h"
#include "linalg/linalg.h"

/* Any two columns of fewer rows are nearly parallel by chance. */
enum { FEWEST_ROWS = 3 };

/* The labels as numbers, or NULL if one is not. */
static const double *axis_of(const ml_entry *labels)
{
    double *axis = cli_alloc(labels->text_count, sizeof *axis);
    for (size_t i = 0; i < labels->text_count; i++) {
        axis[i] = ml_label_value(labels->texts[i]);
        if (!isfinite(axis[i]))
            return NULL;
    }
    return axis;
}

/* The row at x, between the nearest on either side. False outside the axis. */
static bool interpolate(const gsl_matrix *U, const double *axis, double x, double *row)
{
    size_t below = SIZE_MAX, above = SIZE_MAX;
    for (size_t i = 0; i < U->size1; i++) {
        if (axis[i] <= x && (below == SIZE_MAX || axis[i] > axis[below]))
            below = i;
        if (axis[i] >= x && (above == SIZE_MAX || axis[i] < axis[above]))
            above = i;
    }
    if (below == SIZE_MAX || above == SIZE_MAX)
        return false;
    double t = above == below ? 0 : (x - axis[below]) / (axis[above] - axis[below]);
    for (size_t r = 0; r < U->size2; r++)
        row[r] = (1 - t) * ML_AT(U, below, r) + t * ML_AT(U, above, r);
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
    const double *points = measured ? axis_of(own->labels) : NULL;
    const double *axis = points ? axis_of(other->labels) : NULL;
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
