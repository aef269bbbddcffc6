#include "cli/record_time.h"

#include <ctype.h>
#include <math.h>

#include "io/text/ascii.h"
#include "io/text/sampling.h"
#include "linalg/linalg.h"

/* The first spelling of each is the one that is written. */
static const struct {
    const char *spellings;
    double seconds;
} units[] = {{"s|sec|secs|second|seconds", 1},
             {"ms|msec|millis|milliseconds", 1e-3},
             {"µs|us|usec|micros|microseconds", 1e-6},
             {"ns|nanoseconds", 1e-9},
             {"min|mins|minute|minutes", 60},
             {"h|hr|hrs|hour|hours", 3600},
             {"d|day|days", 86400}};
enum { UNITS = sizeof units / sizeof *units };

/* UNITS if the word is none of them. */
static size_t find_unit(const char *word)
{
    for (size_t i = 0; word && i < UNITS; i++) {
        cli_texts spellings = cli_split(units[i].spellings, '|');
        for (size_t j = 0; j < spellings.count; j++)
            if (ml_is_word(word, spellings.values[j]))
                return i;
    }
    return UNITS;
}

double cli_unit_ratio(const char *unit, const char *other)
{
    size_t i = find_unit(unit), j = find_unit(other);
    return i < UNITS && j < UNITS ? units[i].seconds / units[j].seconds : 1;
}

typedef enum { NOT_TIME, PERHAPS_TIME, SURELY_TIME } name_kind;

/* The rest of the name, if it starts with this word and no further letter; otherwise NULL. */
static const char *after_word(const char *name, const char *word)
{
    bool starts = ml_starts_with_word(name, word) && !isalpha((unsigned char)name[strlen(word)]);
    return starts ? name + strlen(word) : NULL;
}

const char *cli_time_unit_in(const char *name)
{
    size_t end = strlen(name), start = 0;
    while (end > 0 && strchr(")] .", name[end - 1]))
        end--;
    for (start = end; start > 0 && !strchr("([ _/.-", name[start - 1]);)
        start--;
    size_t i = find_unit(cli_format("%.*s", (int)(end - start), name + start));
    return i < UNITS ? cli_split(units[i].spellings, '|').values[0] : NULL;
}

static name_kind kind_of_name(const char *name)
{
    static const char *const words[] = {"timestamp", "datetime", "date",   "elapsed", "epoch",
                                        "unixtime",  "seconds",  "secs",   "sec",     "millis",
                                        "minutes",   "hours",    "tiempo", "zeit"};
    if (strcmp(name, "t") == 0 || after_word(name, "time"))
        return SURELY_TIME;
    for (size_t i = 0; i < sizeof words / sizeof *words; i++)
        if (after_word(name, words[i]))
            return PERHAPS_TIME;
    const char *inside = strcasestr(name, "time"); /* "Elapsed time", "SampleTime" */
    bool has_time =
        inside && (inside == name || *inside == 'T' || !isalpha((unsigned char)inside[-1]));
    return has_time || strcmp(name, "ts") == 0 || (after_word(name, "t") && cli_time_unit_in(name))
               ? PERHAPS_TIME
               : NOT_TIME;
}

static cli_times times_of_stamps(ml_stamps stamps)
{
    gsl_vector *seconds = cli_alloc(1, sizeof *seconds);
    *seconds = ml_as_vector(cli_alloc(stamps.count, sizeof(double)), stamps.count);
    ml_stamp_guesses guesses = ml_elapsed_seconds(&stamps, seconds->data);
    return (cli_times){.values = seconds, .column = SIZE_MAX, .stamps = stamps, .guesses = guesses};
}

/* A number like 20240131235959, 202401312359, 20240131 or 235959, as a moment's text. */
static const char *unpacked(double number)
{
    if (!(number >= 0) || number != floor(number))
        return cli_format("%.15g", number);
    const char *digits = cli_format("%06.0f", number);
    if (strlen(digits) == 6)
        return cli_format("%.2s:%.2s:%.2s", digits, digits + 2, digits + 4);
    return strlen(digits) == 12 ? cli_format("%s00", digits) : digits;
}

static size_t even_samples(const gsl_vector *times)
{
    if (times->size < 2)
        return times->size;
    ml_sampling sampling = ml_judge_sampling(cli_work(), times);
    cli_check(cli_work()->status);
    return sampling.fault ? sampling.at : times->size;
}

/* Numbers are dates or clock times without their marks if all can be, and they stay even for far
 * longer as such. With all fourteen digits they can be nothing else. */
static cli_times times_of_numbers(const gsl_vector *values)
{
    enum { FAR_LONGER = 4 }; /* than a gap from 40 to 100 would explain */
    cli_times plain = {.values = values};
    double first = gsl_vector_get(values, 0);
    ml_moment moment;
    if (!ml_read_moment(unpacked(first), false, &moment))
        return plain;
    bool sure = first > 1.97e13 && first < 2.1e13;
    size_t even = even_samples(values);
    if (!sure && (even == values->size || !ml_runs_like_time(values)))
        return plain;
    const char **texts = cli_alloc(values->size, sizeof *texts);
    for (size_t k = 0; k < values->size; k++)
        texts[k] = unpacked(gsl_vector_get(values, k));
    cli_times packed = times_of_stamps((ml_stamps){values->size, texts, NULL});
    if (!sure && isnan(gsl_vector_sum(packed.values)))
        return plain;
    size_t even_if_packed = even_samples(packed.values);
    return sure || even_if_packed == values->size || even_if_packed / FAR_LONGER > even ? packed
                                                                                        : plain;
}

cli_times cli_times_in_column(const ml_entry *table, size_t column)
{
    const char *number = cli_format("%zu", column + 1);
    size_t width = table->values.order == 2 ? table->values.shape[1] : 1;
    gsl_matrix rows = ml_as_matrix(table->values.data, table->values.shape[0], width);
    gsl_vector *values = cli_alloc(1, sizeof *values);
    *values = ml_column(&rows, column);
    cli_times times = times_of_numbers(values);
    times.column = column;
    times.name =
        column < table->text_count && *table->texts[column] ? table->texts[column] : number;
    return times;
}

/* What a list of texts holds, going by its first and its middle one, since either may be faulty.
 * Bare digits are rather the numbers of the rows. */
static ml_moment kind_of_list(const ml_entry *list, size_t rows)
{
    for (size_t i = 0; list->kind == ML_TEXT_LIST && list->text_count == rows && i < 2; i++) {
        const char *text = list->texts[i * rows / 2];
        ml_moment moment;
        if (text[strspn(text, "0123456789")] &&
            (ml_read_moment(text, false, &moment) || ml_read_moment(text, true, &moment)))
            return moment;
    }
    return (ml_moment){0};
}

/* A reader sets columns of text beside the table, and the first of them loses its name. */
static cli_times find_stamps(size_t rows, const char *named)
{
    const ml_bundle *input = cli_input();
    const ml_entry *dates = NULL, *clocks = NULL;
    for (size_t i = 0; i < input->count; i++) {
        const ml_entry *list = &input->entries[i];
        ml_moment kind = kind_of_list(list, rows);
        bool preferred = named && ml_is_word(list->name, named);
        if (kind.has_clock && (!clocks || preferred))
            clocks = list;
        else if (kind.has_date && !kind.has_clock && (!dates || preferred))
            dates = list;
    }
    if (clocks && kind_of_list(clocks, rows).has_date)
        dates = NULL;
    if (!dates && !clocks)
        return (cli_times){.column = SIZE_MAX};
    cli_times times = times_of_stamps(
        (ml_stamps){rows, (dates ? dates : clocks)->texts, dates && clocks ? clocks->texts : NULL});
    /* The day or the hour at which all was measured is no time axis. */
    bool runs = clocks ? !gsl_vector_isnull(times.values) : ml_runs_like_time(times.values);
    return runs || (clocks && named) ? times : (cli_times){.column = SIZE_MAX};
}

static cli_times find_by_name(const ml_entry *table, const bool *taken, name_kind kind)
{
    for (size_t j = 0; j < table->text_count; j++)
        if (!taken[j] && kind_of_name(table->texts[j]) == kind) {
            cli_times times = cli_times_in_column(table, j);
            times.guessed = kind == PERHAPS_TIME;
            if (ml_runs_like_time(times.values))
                return times;
        }
    return (cli_times){.column = SIZE_MAX};
}

/* A column that is called the time is one however it runs. */
static cli_times find_faulty(const ml_entry *table, const bool *taken)
{
    for (size_t j = 0; j < table->text_count; j++)
        if (!taken[j] && kind_of_name(table->texts[j]) == SURELY_TIME)
            return cli_times_in_column(table, j);
    return (cli_times){.column = SIZE_MAX};
}

/* T is more often a temperature, which may rise too, but not evenly. */
static cli_times find_capital_t(const ml_entry *table, const bool *taken)
{
    for (size_t j = 0; j < table->text_count; j++)
        if (!taken[j] && strcmp(table->texts[j], "T") == 0) {
            cli_times times = cli_times_in_column(table, j);
            if (times.values->size < 2 || !ml_judge_sampling(cli_work(), times.values).fault)
                return times;
        }
    return (cli_times){.column = SIZE_MAX};
}

/* The numbers of columns leave out those of text, so a number may mean the stamps too. */
static cli_times find_named(const ml_entry *table, const char *named)
{
    size_t j = cli_find_column(table, named);
    if (j != SIZE_MAX && !isdigit((unsigned char)*named))
        return cli_times_in_column(table, j);
    cli_times stamps = find_stamps(table->values.shape[0], named);
    if (!stamps.values)
        cli_column(table, named); /* says what is wrong, if there is no such column */
    if (j == SIZE_MAX)
        return stamps;
    cli_times numbers = cli_times_in_column(table, j);
    return !stamps.values || ml_runs_like_time(numbers.values) ? numbers : stamps;
}

cli_times cli_find_times(const ml_entry *table, const char *named, const bool *taken)
{
    if (named)
        return find_named(table, named);
    cli_times times = find_by_name(table, taken, SURELY_TIME);
    if (!times.values)
        times = find_stamps(table->values.shape[0], NULL);
    if (!times.values)
        times = find_by_name(table, taken, PERHAPS_TIME);
    if (!times.values)
        times = find_capital_t(table, taken);
    return times.values ? times : find_faulty(table, taken);
}
