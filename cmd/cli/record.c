#include "cli/record.h"

#include <ctype.h>
#include <math.h>
#include <string.h>
#include <strings.h>

#include "linalg/linalg.h"

static bool has(const ml_entry *table, const char *column)
{
    return cli_find_column(table, column) != SIZE_MAX;
}

static size_t width_of(const ml_entry *table)
{
    return table->values.order == 2 ? table->values.shape[1] : 1;
}

static const char *name_of(const ml_entry *table, size_t j)
{
    return j < table->text_count && *table->texts[j] ? table->texts[j] : cli_format("%zu", j + 1);
}

/* "t", "time", "Time (s)", "time_s" */
static const char *time_column(const ml_entry *table)
{
    for (size_t j = 0; j < table->text_count; j++) {
        const char *name = table->texts[j];
        if (strcasecmp(name, "t") == 0 ||
            (strncasecmp(name, "time", 4) == 0 && !isalpha((unsigned char)name[4])))
            return name;
    }
    return NULL;
}

static bool is_signal(const ml_entry *table, const cli_record_columns *c, size_t j)
{
    bool signal = c->y && cli_find_column(table, c->y) == j;
    for (size_t p = 0; p < c->u.count; p++)
        signal |= cli_find_column(table, c->u.values[p]) == j;
    return signal;
}

/* The columns named u and y; failing that, the one or two that have no other part to play. */
static void find_signals(const ml_entry *table, cli_record_columns *c, bool output_needed)
{
    static const char *const u[] = {"u"};
    if (c->u.count == 0 && has(table, "u"))
        c->u = (cli_texts){1, u};
    if (!c->y && has(table, "y"))
        c->y = "y";
    const char **free_columns = cli_alloc(width_of(table), sizeof *free_columns);
    size_t count = 0, wanted = (size_t)(c->u.count == 0) + (c->y == NULL);
    for (size_t j = 0; j < width_of(table); j++)
        if (!is_signal(table, c, j) && !(c->time && cli_find_column(table, c->time) == j))
            free_columns[count++] = name_of(table, j);
    if (c->u.count == 0 && count > 0 && count <= wanted)
        c->u = (cli_texts){1, free_columns};
    if (!c->y && count == wanted && (output_needed || wanted == 2))
        c->y = free_columns[count - 1];
    if (c->u.count == 0 || (output_needed && !c->y))
        cli_fail(CLI_EXIT_INPUT, "%s: the %s not clear among %zu column%s%s%s; give %s",
                 table->source, c->u.count == 0 ? "input is" : "output is", width_of(table),
                 width_of(table) == 1 ? "" : "s", table->text_count ? ": " : "",
                 cli_join((cli_texts){table->text_count, table->texts}, ", "),
                 "-u COL and -y COL, by name or number");
}

/* Times that were rounded for printing pass, and a sample that was dropped does not. */
static size_t first_uneven_step(const gsl_vector *time)
{
    double step = gsl_vector_get(time, 1) - gsl_vector_get(time, 0);
    for (size_t k = 1; k < time->size; k++) {
        double now = gsl_vector_get(time, k);
        if (!(fabs(now - gsl_vector_get(time, k - 1) - step) < 0.1 * step))
            return k;
        step = (now - gsl_vector_get(time, 0)) / (double)k;
    }
    return 0;
}

static double sample_time(const ml_entry *table, const char *column)
{
    const gsl_vector *time = cli_column(table, column);
    if (time->size < 2)
        return NAN;
    size_t k = first_uneven_step(time);
    if (k > 0)
        cli_fail(CLI_EXIT_INPUT,
                 "%s: the times in column %s are not evenly spaced: they go from %.12g to %.12g at "
                 "sample %zu; resample the record, or give --time-col none to ignore them",
                 table->source, column, gsl_vector_get(time, k - 1), gsl_vector_get(time, k),
                 k + 1);
    return (gsl_vector_get(time, time->size - 1) - gsl_vector_get(time, 0)) /
           (double)(time->size - 1);
}

static bool only_rises(const gsl_vector *v)
{
    for (size_t k = 1; k < v->size; k++)
        if (!(gsl_vector_get(v, k) > gsl_vector_get(v, k - 1)))
            return false;
    return v->size > 10;
}

/* A first column that only rises is probably the time, whatever it is called. */
static void check_unnamed_time(const ml_entry *table, const cli_record_columns *c)
{
    gsl_vector first = {table->values.shape[0], width_of(table), (double *)table->values.data, NULL,
                        0};
    if (!only_rises(&first))
        return;
    if (is_signal(table, c, 0) && width_of(table) > 1)
        cli_warn("%s: column 1 only rises, as a time would; check that it is meant as a signal",
                 table->source);
    else if (!is_signal(table, c, 0) && first_uneven_step(&first))
        cli_warn("%s: column 1 looks like the time, and is not evenly spaced at sample %zu; the "
                 "model takes the samples to be even, so resample the record",
                 table->source, first_uneven_step(&first) + 1);
}

static gsl_matrix inputs_of(const ml_entry *table, cli_texts names)
{
    const gsl_vector *first = cli_column(table, names.values[0]);
    if (names.count == 1)
        return (gsl_matrix){first->size, 1, first->stride, first->data, NULL, 0};
    gsl_matrix u = ml_as_matrix(cli_alloc(first->size, names.count * sizeof(double)), first->size,
                                names.count);
    for (size_t p = 0; p < names.count; p++)
        gsl_matrix_set_col(&u, p, cli_column(table, names.values[p]));
    return u;
}

cli_record cli_read_record(cli_record_columns columns, bool output_needed)
{
    const ml_entry *table = cli_only_table("record");
    bool ignore_time = columns.time && strcmp(columns.time, "none") == 0;
    if (!columns.time || ignore_time) {
        columns.time = time_column(table);
        if (columns.time && is_signal(table, &columns, cli_find_column(table, columns.time)))
            columns.time = NULL;
    }
    find_signals(table, &columns, output_needed);
    cli_record record = {inputs_of(table, columns.u),
                         columns.y ? cli_column(table, columns.y) : NULL, columns, NAN};
    const char **names = cli_alloc(columns.u.count, sizeof *names);
    for (size_t p = 0; p < columns.u.count; p++) {
        size_t j = cli_find_column(table, columns.u.values[p]);
        if (is_signal(table, &(cli_record_columns){{p, columns.u.values}, columns.y, NULL}, j))
            cli_fail(
                CLI_EXIT_USAGE,
                "column %s is taken twice; each input and the output need columns of their own",
                name_of(table, j));
        names[p] = name_of(table, j);
    }
    record.columns.u.values = names;
    record.columns.y = columns.y ? name_of(table, cli_find_column(table, columns.y)) : NULL;
    if (columns.time && !ignore_time)
        record.sample_time = sample_time(table, columns.time);
    else if (!ignore_time)
        check_unnamed_time(table, &columns);
    return record;
}
