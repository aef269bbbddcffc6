/* Panels for the factors of a CP model, and for the evidence on its rank. */
#include <string.h>

#include "tensor-plot/choose.h"

/* The digit that ends a name such as U2 is the mode. */
static panel *add_mode_panel(picture *p, const ml_entry *entry, size_t rows, gsl_vector *x)
{
    size_t mode = (size_t)(entry->name[strlen(entry->name) - 1] - '1');
    panel *own = add_panel(p, cli_format("Mode %zu", mode + 1), NULL, "loading");
    *x = use_mode(&own->x, mode, rows, mode_labels(mode, rows));
    return own;
}

void draw_factor(picture *p, const ml_entry *entry)
{
    gsl_vector x;
    panel *own = add_mode_panel(p, entry, cli_matrix(entry->name)->size1, &x);
    draw_columns(own, entry, x, "term");
}

/* A term has a colour, and a half has a dash. Further splits repeat the two dashes. */
void draw_halves(picture *p, const ml_entry *entry)
{
    const ml_tensor *U = cli_tensor(entry->name, 3, 3);
    size_t halves = U->shape[0], rows = U->shape[1], terms = U->shape[2];
    gsl_vector x;
    panel *own = add_mode_panel(p, entry, rows, &x);
    own->title = cli_format("%s, split halves", own->title);
    for (size_t h = 0; h < halves; h++) {
        gsl_matrix half = ml_as_matrix(U->data + h * rows * terms, rows, terms);
        for (size_t r = 0; r < terms; r++) {
            const char *title = h == 0 ? cli_format("term %zu", r + 1) : NULL;
            curve *c = add_curve(own, title, x, ml_column(&half, r));
            c->colour = r;
            c->dash = h % 2 ? DASHED : SOLID;
        }
    }
    add_dashes_to_legend(own, "other half");
}

void draw_ranks(picture *p, const ml_entry *table)
{
    gsl_vector rank = *cli_column(table, "rank"), cv_error = optional_column(table, "cv_error");
    panel *error = add_panel(p, "Error", "rank", "relative error");
    error->y.logarithmic = error->x.discrete = true;
    add_curve(error, cv_error.size ? "fit" : NULL, rank, *cli_column(table, "rel_error"));
    if (cv_error.size)
        add_curve(error, "cross-validated", rank, cv_error);

    panel *consistency = add_panel(p, "Core consistency", "rank", "per cent (cut off at -20)");
    consistency->x.discrete = true;
    consistency->y_least = -20;
    add_curve(consistency, NULL, rank, *cli_column(table, "core_consistency"));

    gsl_vector congruence = optional_column(table, "split_half");
    if (congruence.size) {
        panel *halves = add_panel(p, "Split halves", "rank", "lowest congruence");
        halves->x.discrete = true;
        add_curve(halves, NULL, rank, congruence);
    }
}
