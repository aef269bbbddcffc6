#include "cli/record.h"

#include <math.h>
#include <string.h>

#include "cli/record_time.h"
#include "io/text/sampling.h"
#include "linalg/linalg.h"

/* The columns of the table, as they get their parts. */
typedef struct {
    const ml_entry *table;
    size_t width;
    bool *taken;
    cli_record_columns columns;
    cli_times times;
    bool guessed;
} casting;

static const char *name_of(const ml_entry *table, size_t j)
{
    return j < table->text_count && *table->texts[j] ? table->texts[j] : cli_format("%zu", j + 1);
}

/* Returns the name by which the column is known from now on. */
static const char *take(casting *c, const char *column)
{
    cli_column(c->table, column); /* says what is wrong, if there is none */
    size_t j = cli_find_column(c->table, column);
    if (c->taken[j])
        cli_fail(CLI_EXIT_USAGE,
                 "column %s is taken twice; each input and the output need columns of their own",
                 name_of(c->table, j));
    c->taken[j] = true;
    return name_of(c->table, j);
}

/* Those that the user named, or else the columns u and y. */
static void take_named_signals(casting *c)
{
    static const char *const u[] = {"u"};
    cli_record_columns *columns = &c->columns;
    if (columns->u.count == 0 && cli_find_column(c->table, "u") != SIZE_MAX)
        columns->u = (cli_texts){1, u};
    if (!columns->y && cli_find_column(c->table, "y") != SIZE_MAX)
        columns->y = "y";
    if (columns->y)
        take(c, columns->y);
    for (size_t p = 0; p < columns->u.count; p++)
        take(c, columns->u.values[p]);
}

static cli_texts free_columns(const casting *c)
{
    const char **names = cli_alloc(c->width, sizeof *names);
    size_t count = 0;
    for (size_t j = 0; j < c->width; j++)
        if (!c->taken[j] && j != c->times.column)
            names[count++] = name_of(c->table, j);
    return (cli_texts){count, names};
}

static size_t signals_lacking(const casting *c)
{
    return (size_t)(c->columns.u.count == 0) + (c->columns.y == NULL);
}

/* A first column that only rises is probably the time, whatever it is called. */
static bool starts_with_time(const casting *c)
{
    enum { LEAST_ROWS = 11 }; /* fewer may rise by chance */
    const gsl_vector *first = cli_times_in_column(c->table, 0).values;
    for (size_t k = 1; k < first->size; k++)
        if (!(gsl_vector_get(first, k) > gsl_vector_get(first, k - 1)))
            return false;
    return first->size >= LEAST_ROWS;
}

/* That column is taken for the time where this leaves just the signals that are lacking. */
static void guess_unnamed_time(casting *c)
{
    if (c->times.values || c->taken[0] || signals_lacking(c) == 0 ||
        free_columns(c).count != signals_lacking(c) + 1 || !starts_with_time(c))
        return;
    c->times = cli_times_in_column(c->table, 0);
    c->times.guessed = true;
}

/* The one or two columns that have no other part to play. */
static void guess_signals(casting *c, bool output_needed)
{
    cli_texts spare = free_columns(c);
    size_t lacking = signals_lacking(c);
    if (c->columns.u.count == 0 && spare.count > 0 && spare.count <= lacking) {
        c->columns.u = (cli_texts){1, spare.values};
        take(c, spare.values[0]);
    }
    if (!c->columns.y && spare.count == lacking && (output_needed || lacking == 2))
        c->columns.y = take(c, spare.values[spare.count - 1]);
    c->guessed = signals_lacking(c) < lacking && c->width > 1;

    const ml_entry *table = c->table;
    if (c->columns.u.count == 0 || (output_needed && !c->columns.y))
        cli_fail(CLI_EXIT_INPUT, "%s: the %s not clear among %zu column%s%s%s; give %s",
                 table->source, c->columns.u.count == 0 ? "input is" : "output is", c->width,
                 c->width == 1 ? "" : "s", table->text_count ? ": " : "",
                 cli_join((cli_texts){table->text_count, table->texts}, ", "),
                 "-u COL and -y COL, by name or number");
}

static void tell_guess(const casting *c, bool time_used)
{
    bool time = time_used && c->times.guessed;
    if (!c->guessed && !time)
        return;
    const char *y = c->columns.y;
    cli_note("%s: took column %s for the input%s%s; choose others with -u, -y and --time-col",
             c->table->source, cli_join(c->columns.u, ", "),
             y ? cli_format("%s %s for the output", time ? "," : " and", y) : "",
             time ? cli_format(" and %s for the time", c->times.name) : "");
}

static void check_unnamed_time(const casting *c)
{
    if (!starts_with_time(c))
        return;
    const char *source = c->table->source;
    ml_sampling sampling = ml_judge_sampling(cli_work(), cli_times_in_column(c->table, 0).values);
    cli_check(cli_work()->status);
    if (c->taken[0] && c->width > 1)
        cli_warn("%s: column 1 only rises, as a time would; check that it is meant as a signal",
                 source);
    else if (!c->taken[0] && sampling.fault)
        cli_warn("%s: column 1 looks like the time, and is not evenly spaced at sample %zu; the "
                 "model takes the samples to be even, so resample the record",
                 source, sampling.at + 1);
    else if (!c->taken[0] && sampling.step != 1 && !(c->columns.sample_time > 0))
        cli_note("%s: column 1 rises evenly; if it is the time, give --time-col 1, or else times "
                 "count samples",
                 source);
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

/* By the table's own names, where the user gave numbers or another case. */
static void respell(casting *c)
{
    const char **names = cli_alloc(c->columns.u.count, sizeof *names);
    for (size_t p = 0; p < c->columns.u.count; p++)
        names[p] = name_of(c->table, cli_find_column(c->table, c->columns.u.values[p]));
    c->columns.u.values = names;
    if (c->columns.y)
        c->columns.y = name_of(c->table, cli_find_column(c->table, c->columns.y));
    c->columns.time = c->times.name;
}

cli_record cli_read_record(cli_record_columns columns, bool output_needed)
{
    casting c = {.table = cli_record_table(columns), .columns = columns};
    c.width = c.table->values.order == 2 ? c.table->values.shape[1] : 1;
    c.taken = cli_alloc(c.width, sizeof *c.taken);
    bool time_used = !columns.time || strcmp(columns.time, "none") != 0;
    take_named_signals(&c);
    c.times = cli_find_times(c.table, time_used ? columns.time : NULL, c.taken);
    guess_unnamed_time(&c);
    guess_signals(&c, output_needed);

    cli_record record = {.u = inputs_of(c.table, c.columns.u),
                         .y = c.columns.y ? cli_column(c.table, c.columns.y) : NULL,
                         .time = {.step = NAN}};
    respell(&c);
    record.columns = c.columns;
    tell_guess(&c, time_used);
    if (time_used && c.times.values)
        record.time = cli_time_axis_of(c.table->source, &c.times, &record.u);
    else if (time_used)
        check_unnamed_time(&c);
    if (columns.sample_time > 0)
        record.time = (cli_time_axis){.step = columns.sample_time};
    else if (time_used && !c.times.values)
        record.time = cli_time_axis_beside(c.table);
    return record;
}
