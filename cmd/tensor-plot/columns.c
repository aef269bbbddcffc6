/* Panels for the columns of any vector, matrix or table. */
#include "tensor-plot/choose.h"

gsl_vector optional_column(const ml_entry *table, const char *name)
{
    return cli_find_column(table, name) == SIZE_MAX ? (gsl_vector){0} : *cli_column(table, name);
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

void draw_columns(panel *p, const ml_entry *entry, gsl_vector x, const char *noun)
{
    const gsl_matrix *M = cli_matrix(entry->name);
    const ml_entry *errors = cli_find(cli_format("%s_stderr", entry->name));
    for (size_t j = 0; j < M->size2; j++) {
        const char *title = entry->kind == ML_TABLE ? entry->texts[j]
                            : M->size2 > 1          ? cli_format("%s %zu", noun, j + 1)
                                                    : NULL;
        curve *c = add_curve(p, title, x, ml_column(M, j));
        if (errors && ml_same_shape(&errors->values, &entry->values))
            add_band(c, ml_column(cli_matrix(errors->name), j));
    }
}

void draw_array(picture *p, const ml_entry *entry)
{
    panel *own = add_panel(p, entry->name, "index", "value");
    own->x.discrete = cli_matrix(entry->name)->size1 <= MOST_DISCRETE_ROWS;
    draw_columns(own, entry, (gsl_vector){0}, "column");
}

void draw_history(picture *p, const ml_entry *table)
{
    panel *history = add_panel(p, table->name, "iteration", "value");
    history->y.logarithmic = history->x.discrete = true;
    const gsl_matrix *M = cli_matrix(table->name);
    for (size_t j = 1; j < M->size2; j++)
        add_curve(history, table->texts[j], ml_column(M, 0), ml_column(M, j));
}
