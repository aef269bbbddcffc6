/* Maps over two modes: of the terms of a model, of slices of the data, and of their residuals. */
#include <gsl/gsl_sort_vector.h>
#include <math.h>
#include <string.h>

#include "tensor-plot/data.h"

/* The modes that a map spans. */
typedef struct {
    size_t up, across;
} plane;

/* A map's index in each of the other modes. */
typedef struct {
    size_t index[ML_MAX_ORDER];
} slice;

static plane plane_of(const request *asked, size_t order)
{
    if (!asked->modes.count)
        return (plane){order - 2, order - 1};
    const size_t *modes = asked->modes.values;
    if (asked->modes.count != 2 || modes[0] == modes[1])
        cli_fail(CLI_EXIT_USAGE, "a map needs two different modes, such as --modes 2,3");
    if (ml_max(modes[0], modes[1]) > order)
        cli_fail(CLI_EXIT_INPUT, "--modes: there is no mode %zu; the input has %zu",
                 ml_max(modes[0], modes[1]), order);
    return (plane){modes[0] - 1, modes[1] - 1};
}

/* Between two names there is nothing, and between a few indices probably nothing either. */
static map *add_map(picture *p, const char *title, plane modes, size_t rows, size_t columns,
                    cli_texts column_labels)
{
    panel *own = add_panel(p, title, NULL, NULL);
    map *m = cli_alloc(1, sizeof *m);
    m->y = use_mode(&own->y, modes.up, rows, mode_labels(modes.up, rows));
    m->x = use_mode(&own->x, modes.across, columns, column_labels);
    m->z = ml_as_matrix(cli_alloc(rows * columns, sizeof(double)), rows, columns);
    m->continuous = !own->x.discrete && !own->y.discrete;
    own->map = m;
    return m;
}

/* A model from elsewhere may lack its first modes, so the last factor tells the order. */
void draw_terms(picture *p, const request *asked)
{
    size_t order = ML_MAX_ORDER;
    while (order > 2 && !cli_has(ml_factor_name(order - 1)))
        order--;
    plane modes = plane_of(asked, order);
    const gsl_matrix *up = cli_matrix(ml_factor_name(modes.up));
    const gsl_matrix *across = cli_matrix(ml_factor_name(modes.across));
    if (up->size2 != across->size2)
        cli_fail(CLI_EXIT_INPUT, "U%zu has %zu columns and U%zu has %zu; take both from one model",
                 modes.up + 1, up->size2, modes.across + 1, across->size2);
    if (up->size2 > MOST_MAPS)
        cli_warn("only the first %d of the %zu terms are drawn", MOST_MAPS, up->size2);
    for (size_t r = 0; r < ml_min(up->size2, MOST_MAPS); r++) {
        map *m = add_map(p, cli_format("Term %zu", r + 1), modes, up->size1, across->size1,
                         mode_labels(modes.across, across->size1));
        gsl_vector u = ml_column(up, r), v = ml_column(across, r);
        gsl_blas_dger(1, &u, &v, &m->z);
        m->label = "product of the loadings";
        colour_values(m, asked->limits);
    }
}

static bool is_in(plane modes, size_t mode)
{
    return mode == modes.up || mode == modes.across;
}

/* The first mode that a map does not span. For a matrix that is past its last. */
static size_t sample_mode(plane modes)
{
    size_t mode = 0;
    while (is_in(modes, mode))
        mode++;
    return mode;
}

/* Counts through the modes after the samples'. False once it has been through them all. */
static bool next_slice(slice *s, const ml_tensor *A, plane modes)
{
    for (size_t n = A->order; n-- > sample_mode(modes) + 1;) {
        if (is_in(modes, n))
            continue;
        if (++s->index[n] < A->shape[n])
            return true;
        s->index[n] = 0;
    }
    return false;
}

/* The slices of these samples, as many as there is room for. Returns their number. */
static size_t slices_of(const ml_tensor *A, plane modes, cli_counts samples, slice *slices,
                        size_t room)
{
    size_t count = 0;
    for (size_t k = 0; k < samples.count; k++) {
        slice s = {0};
        s.index[sample_mode(modes)] = samples.values[k];
        do {
            if (count == room) {
                cli_warn("only the first %zu slices are drawn; choose others with --sample%s", room,
                         A->order > 3 ? ", or with tensor-cat --slice" : "");
                return count;
            }
            slices[count++] = s;
        } while (next_slice(&s, A, modes));
    }
    return count;
}

/* Those that the user named, or else all. A matrix is one sample. */
static cli_counts samples_of(const request *asked, const ml_tensor *A, plane modes)
{
    size_t mode = sample_mode(modes), size = mode < A->order ? A->shape[mode] : 1;
    if (asked->samples.count)
        return find_indices(mode, size, asked->samples);
    size_t *all = cli_alloc(size, sizeof *all);
    for (size_t i = 0; i < size; i++)
        all[i] = i;
    return (cli_counts){size, all};
}

static cli_counts worst_samples(const plotted_data *data, plane modes)
{
    const gsl_vector *residual = diagnose(data).residual[sample_mode(modes)];
    gsl_vector known = new_vector(residual->size);
    for (size_t i = 0; i < known.size; i++)
        known.data[i] = fmax(gsl_vector_get(residual, i), 0);
    size_t count = ml_min(RESIDUALS_SHOWN, known.size), *worst = cli_alloc(count, sizeof *worst);
    gsl_sort_vector_largest_index(worst, count, &known);
    return (cli_counts){count, worst};
}

static const char *slice_name(const ml_entry *entry, plane modes, slice s)
{
    const char *name = NULL;
    for (size_t n = 0; n < entry->values.order; n++)
        if (!is_in(modes, n)) {
            const char *part = index_name(n, entry->values.shape[n], s.index[n]);
            name = name ? cli_format("%s, %s", name, part) : part;
        }
    return name ? name : entry->name;
}

typedef double cell_function(const plotted_data *, const size_t *index);

static double residual_at(const plotted_data *data, const size_t *index)
{
    return data_at(data, index) - model_at(data, index);
}

static map *add_slice(picture *p, const plotted_data *data, plane modes, slice s,
                      cell_function *value_at, const char *what)
{
    const ml_entry *entry = data->entry;
    size_t rows = entry->values.shape[modes.up], columns = entry->values.shape[modes.across];
    const char *name = slice_name(entry, modes, s);
    bool has_header = entry->kind == ML_TABLE && modes.across == 1;
    map *m = add_map(p, what ? cli_format("%s: %s", name, what) : name, modes, rows, columns,
                     has_header ? (cli_texts){columns, entry->texts}
                                : mode_labels(modes.across, columns));
    for (size_t i = 0; i < rows; i++)
        for (size_t j = 0; j < columns; j++) {
            s.index[modes.up] = i;
            s.index[modes.across] = j;
            ML_AT(&m->z, i, j) = value_at(data, s.index);
        }
    return m;
}

void draw_samples(picture *p, const request *asked)
{
    plotted_data data = read_data(false);
    const ml_tensor *A = &data.entry->values;
    plane modes = plane_of(asked, A->order);
    slice slices[MOST_MAPS];
    size_t count = slices_of(A, modes, samples_of(asked, A, modes), slices,
                             asked->samples.count ? MOST_MAPS : SAMPLES_SHOWN);
    for (size_t k = 0; k < count; k++) {
        map *m = add_slice(p, &data, modes, slices[k], data_at, NULL);
        colour_values(m, asked->limits);
        if (!asked->limits.count && has_landscapes())
            look_under_ridges(m);
    }
}

/* The model shares the colours of the data, so that the eye can compare them. */
void draw_residuals(picture *p, const request *asked)
{
    plotted_data data = read_data(true);
    const ml_tensor *A = &data.entry->values;
    plane modes = plane_of(asked, A->order);
    cli_counts samples = asked->samples.count || A->order == 2 ? samples_of(asked, A, modes)
                                                               : worst_samples(&data, modes);
    slice slices[MOST_MAPS / 3];
    size_t count = slices_of(A, modes, samples, slices, MOST_MAPS / 3);
    for (size_t k = 0; k < count; k++) {
        map *measured = add_slice(p, &data, modes, slices[k], data_at, "data");
        map *fitted = add_slice(p, &data, modes, slices[k], model_at, "model");
        map *residual = add_slice(p, &data, modes, slices[k], residual_at, "residual");
        colour_values(measured, asked->limits);
        fitted->colours = measured->colours;
        fitted->diverging = measured->diverging;
        fitted->ends_at_zero = measured->ends_at_zero;
        colour_residuals(residual);
        residual->continuous = false;
    }
}

bool has_landscapes(void)
{
    const ml_entry *A = ml_bundle_find(cli_input(), "A");
    size_t order = A ? A->values.order : 0;
    return order > 2 && are_positions(mode_labels(order - 2, A->values.shape[order - 2])) &&
           are_positions(mode_labels(order - 1, A->values.shape[order - 1]));
}
