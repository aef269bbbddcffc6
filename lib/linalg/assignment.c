/* The Hungarian method, in n^3 operations: rows join the matching one by one, each along the
 * shortest path of alternately free and matched edges. Prices on the rows and columns keep every
 * reduced cost nonnegative, so that Dijkstra's search finds that path. */
#include "linalg/assignment.h"

#include <math.h>

enum { UNMATCHED = -1 };

typedef struct {
    size_t row;       /* matched to this column */
    size_t came_from; /* the row before it on the shortest path */
    double price, distance;
    bool reached;
} column;

/* Searches from `start` until it reaches an unmatched column, which it returns. */
static size_t shortest_path(const gsl_matrix *cost, const double *row_price, column *columns,
                            size_t start)
{
    size_t n = cost->size1, row = start, nearest = 0;
    for (size_t j = 0; j < n; j++) {
        columns[j].distance = INFINITY;
        columns[j].reached = false;
    }
    for (double so_far = 0; row != (size_t)UNMATCHED; row = columns[nearest].row) {
        double least = INFINITY;
        for (size_t j = 0; j < n; j++) {
            column *c = &columns[j];
            double distance = so_far + ML_AT(cost, row, j) - row_price[row] - c->price;
            if (!c->reached && distance < c->distance) {
                c->distance = distance;
                c->came_from = row;
            }
            if (!c->reached && c->distance < least) {
                least = c->distance;
                nearest = j;
            }
        }
        columns[nearest].reached = true;
        so_far = least;
    }
    return nearest;
}

size_t *ml_best_assignment(ml_work *work, const gsl_matrix *cost)
{
    size_t n = cost->size1, *column_of = ml_alloc(work, n, sizeof *column_of);
    column *columns = ml_alloc(work, n, sizeof *columns);
    double *row_price = ml_doubles(work, n);
    if (ml_failed(work))
        return NULL;
    for (size_t j = 0; j < n; j++)
        column_of[j] = columns[j].row = (size_t)UNMATCHED;

    for (size_t start = 0; start < n; start++) {
        size_t end = shortest_path(cost, row_price, columns, start);
        row_price[start] += columns[end].distance;
        for (size_t j = 0; j < n; j++)
            if (columns[j].reached && j != end) {
                double slack = columns[end].distance - columns[j].distance;
                columns[j].price -= slack;
                row_price[columns[j].row] += slack;
            }
        for (size_t j = end; j != (size_t)UNMATCHED;) {
            size_t row = columns[j].came_from, freed = column_of[row];
            columns[j].row = row;
            column_of[row] = j;
            j = freed;
        }
    }
    return column_of;
}
