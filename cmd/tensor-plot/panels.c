/* Which panels each kind of entry gives. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "tensor-plot/picture.h"

enum { MOST_CURVES = 200 };

static panel *add_panel(picture *p, const char *title, const char *x_label, const char *y_label)
{
    if (p->count == MOST_PANELS)
        cli_fail(CLI_EXIT_INPUT, "there are over %d panels to draw; pick entries with --only",
                 MOST_PANELS);
    p->panels[p->count] =
        (panel){title, x_label, y_label, .curves = cli_alloc(MOST_CURVES, sizeof(curve))};
    return &p->panels[p->count++];
}

static curve *add_curve(panel *p, const char *title, gsl_vector x, gsl_vector y)
{
    if (p->count == MOST_CURVES)
        cli_fail(CLI_EXIT_INPUT, "%s has over %d curves; pick some with tensor-cat --slice",
                 p->title, MOST_CURVES);
    p->curves[p->count] = (curve){title, x, y, {0}, {0}};
    return &p->curves[p->count++];
}

/* Empty if the table has no such column. */
static gsl_vector column(const ml_entry *table, const char *name)
{
    return cli_find_column(table, name) == SIZE_MAX ? (gsl_vector){0} : *cli_column(table, name);
}

static gsl_vector new_vector(size_t size)
{
    return ml_as_vector(cli_alloc(size, sizeof(double)), size);
}

/* Labels that are all numbers, and run one way, are positions on the axis. Others are names. */
static gsl_vector use_labels(panel *p, const ml_entry *labels, size_t rows)
{
    if (!labels || labels->kind != ML_TEXT_LIST || labels->text_count != rows)
        return (gsl_vector){0};
    gsl_vector x = new_vector(rows);
    for (size_t i = 0; i < rows; i++) {
        char *end = NULL;
        x.data[i] = strtod(labels->texts[i], &end);
        bool monotone = i < 2 || (x.data[i] - x.data[i - 1]) * (x.data[1] - x.data[0]) > 0;
        if (*end || end == labels->texts[i] || !isfinite(x.data[i]) || !monotone) {
            p->tics = (cli_texts){rows, labels->texts};
            p->discrete = true;
            return (gsl_vector){0};
        }
    }
    p->x_label = labels->name;
    p->discrete = false;
    return x;
}

static void add_band(curve *c, gsl_vector errors)
{
    c->lower = new_vector(c->y.size);
    c->upper = new_vector(c->y.size);
    for (size_t i = 0; i < c->y.size; i++) {
        c->lower.data[i] = gsl_vector_get(&c->y, i) - 1.96 * gsl_vector_get(&errors, i);
        c->upper.data[i] = gsl_vector_get(&c->y, i) + 1.96 * gsl_vector_get(&errors, i);
    }
}

/* A curve for each column, with a band if the input has NAME_stderr. */
static void draw_columns(panel *p, const ml_entry *entry, const ml_entry *labels, const char *noun)
{
    const gsl_matrix *M = cli_matrix(entry->name);
    const ml_entry *errors = cli_find(cli_format("%s_stderr", entry->name));
    p->discrete = M->size1 <= 40;
    gsl_vector x = use_labels(p, labels, M->size1);
    for (size_t j = 0; j < M->size2; j++) {
        const char *title = entry->kind == ML_TABLE ? entry->texts[j]
                            : M->size2 > 1          ? cli_format("%s %zu", noun, j + 1)
                                                    : NULL;
        curve *c = add_curve(p, title, x, ml_column(M, j));
        if (errors && ml_same_shape(&errors->values, &entry->values))
            add_band(c, ml_column(cli_matrix(errors->name), j));
    }
}

static void draw_array(picture *p, const ml_entry *entry)
{
    draw_columns(add_panel(p, entry->name, "index", "value"), entry, NULL, "column");
}

static void draw_factor(picture *p, const ml_entry *entry)
{
    size_t mode = (size_t)(entry->name[1] - '1');
    draw_columns(add_panel(p, cli_format("Mode %zu", mode + 1), "index", "loading"), entry,
                 cli_find(ml_labels_name(mode)), "term");
}

static void draw_history(picture *p, const ml_entry *table)
{
    panel *history = add_panel(p, table->name, "iteration", "value");
    history->logarithmic = history->discrete = true;
    const gsl_matrix *M = cli_matrix(table->name);
    for (size_t j = 1; j < M->size2; j++)
        add_curve(history, table->texts[j], ml_column(M, 0), ml_column(M, j));
}

static void draw_ranks(picture *p, const ml_entry *table)
{
    gsl_vector rank = *cli_column(table, "rank");
    panel *error = add_panel(p, "Error", "rank", "relative error");
    error->logarithmic = error->discrete = true;
    add_curve(error, column(table, "cv_error").size ? "fit" : NULL, rank,
              *cli_column(table, "rel_error"));
    if (column(table, "cv_error").size)
        add_curve(error, "cross-validated", rank, column(table, "cv_error"));
    panel *consistency = add_panel(p, "Core consistency", "rank", "per cent (cut off at -20)");
    consistency->discrete = true;
    consistency->y_least = -20;
    add_curve(consistency, NULL, rank, *cli_column(table, "core_consistency"));
}

/* The rows of each input follow each other, and get a panel of their own. */
static void draw_per_input(picture *p, const ml_entry *table, const char *title, const char *x_name,
                           const char *y_label)
{
    const gsl_vector *input = cli_column(table, "input");
    bool several = gsl_vector_max(input) > 1;
    for (size_t first = 0, rows = 0; first < input->size; first += rows) {
        double number = gsl_vector_get(input, first);
        for (rows = 1; first + rows < input->size && gsl_vector_get(input, first + rows) == number;)
            rows++;
        panel *own = add_panel(p, several ? cli_format("%s, input %g", title, number) : title,
                               x_name, y_label);
        own->discrete = strcmp(x_name, "lag") == 0;
        curve *c = add_curve(own, NULL, ml_segment(cli_column(table, x_name), first, rows),
                             ml_segment(cli_column(table, "value"), first, rows));
        c->lower = ml_segment(cli_column(table, "lower"), first, rows);
        c->upper = ml_segment(cli_column(table, "upper"), first, rows);
    }
}

static void draw_nonlinearity(picture *p, const ml_entry *table)
{
    draw_per_input(p, table, "Nonlinearity", "u", "f(u)");
}

static void draw_impulse_response(picture *p, const ml_entry *table)
{
    draw_per_input(p, table, "Impulse response", "lag", "gain");
}

static void draw_simulation(picture *p, const ml_entry *table)
{
    panel *output = add_panel(p, "Simulation", "sample", "output");
    if (column(table, "y").size)
        add_curve(output, "measured", (gsl_vector){0}, column(table, "y"));
    add_curve(output, "model", (gsl_vector){0}, *cli_column(table, "y_model"));
}

typedef void drawer(picture *, const ml_entry *);

/* NULL for an entry that means nothing in particular. */
static drawer *drawer_of(const ml_entry *entry)
{
    static const struct {
        const char *name;
        ml_entry_kind kind;
        drawer *draw;
    } known[] = {{"history", ML_TABLE, draw_history},
                 {"schur_history", ML_TABLE, draw_history},
                 {"ranks", ML_TABLE, draw_ranks},
                 {"nonlinearity", ML_TABLE, draw_nonlinearity},
                 {"impulse_response", ML_TABLE, draw_impulse_response},
                 {"simulation", ML_TABLE, draw_simulation},
                 {"x", ML_ARRAY, draw_array},
                 {"y", ML_ARRAY, draw_array}};
    const char *name = entry->name;
    if (name[0] == 'U' && name[1] >= '1' && name[1] < '1' + ML_MAX_ORDER && !name[2])
        return draw_factor;
    for (size_t i = 0; i < sizeof known / sizeof *known; i++)
        if (strcmp(name, known[i].name) == 0 && entry->kind == known[i].kind)
            return known[i].draw;
    return NULL;
}

static bool has_columns(const ml_entry *entry)
{
    return entry->values.order == 1 || entry->values.order == 2;
}

static void draw(picture *p, const ml_entry *entry)
{
    cli_note_use(entry->name);
    (drawer_of(entry) ? drawer_of(entry) : draw_array)(p, entry);
}

picture choose_panels(cli_texts only)
{
    picture p = {0};
    for (size_t i = 0; i < only.count; i++) {
        cli_matrix(only.values[i]); /* says what is wrong, if it is absent or no matrix */
        const ml_entry *entry = cli_find(only.values[i]);
        draw(&p, entry);
    }
    const ml_entry *entries = cli_input()->entries, *end = entries + cli_input()->count;
    for (const ml_entry *entry = entries; !only.count && entry < end; entry++)
        if (drawer_of(entry))
            draw(&p, entry);
    bool recognised = p.count > 0;
    for (const ml_entry *entry = entries; !recognised && entry < end; entry++)
        if (has_columns(entry)) {
            cli_note_use(entry->name);
            draw_array(&p, entry);
        }
    if (p.count == 0)
        cli_fail(CLI_EXIT_INPUT, "the input has no vector, matrix or table to draw; fit a model "
                                 "first, or take a slice of a tensor with tensor-cat --slice");
    return p;
}
