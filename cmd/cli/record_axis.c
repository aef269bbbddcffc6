/* The axis that a record's times give, and what is said of their faults. */
#include <ctype.h>
#include <math.h>
#include <string.h>
#include <time.h>

#include "cli/record_time.h"
#include "io/text/sampling.h"
#include "linalg/linalg.h"

static const char *time_text(const cli_times *times, size_t k)
{
    const ml_stamps *stamps = &times->stamps;
    if (!stamps->moments)
        return cli_format("%.15g", gsl_vector_get(times->values, k));
    return stamps->clocks ? cli_format("%s %s", stamps->moments[k], stamps->clocks[k])
                          : stamps->moments[k];
}

static _Noreturn void refuse(const char *source, const cli_times *times, ml_sampling sampling)
{
    const char *which = times->name ? cli_format(" in column %s", times->name) : "";
    size_t k = sampling.at;
    if (sampling.fault == ML_TIME_MISSING)
        cli_fail(CLI_EXIT_INPUT,
                 "%s: '%s'%s at sample %zu is not a time; correct it, or give --time-col none to "
                 "ignore the times",
                 source, time_text(times, k), which, k + 1);
    const char *usual = cli_format("%g%s", sampling.step, times->stamps.moments ? " s" : "");
    const char *const advice[] = {
        [ML_TIME_REPEATED] = ", standing still; remove one of the rows",
        [ML_TIME_BACKWARDS] = ", backwards; sort the rows or split the record there",
        [ML_TIME_GAP] = cli_format(", a gap among steps of %s; split or fill the record", usual),
        [ML_TIME_NEW_RATE] = cli_format(", among steps of %s; resample the record", usual)};
    cli_fail(
        CLI_EXIT_INPUT,
        "%s: the times%s are not evenly spaced: they go from %s to %s at sample %zu%s, or give "
        "--time-col none to ignore them",
        source, which, time_text(times, k - 1), time_text(times, k), k + 1, advice[sampling.fault]);
}

/* Loggers write the state before a step and the step itself under one time. */
static bool starts_with_step(const gsl_vector *times, const gsl_matrix *u)
{
    if (times->size < 3 || gsl_vector_get(times, 0) != gsl_vector_get(times, 1) ||
        gsl_vector_get(times, 1) == gsl_vector_get(times, 2))
        return false;
    gsl_vector before = ml_row(u, 0), after = ml_row(u, 1);
    return !gsl_vector_equal(&before, &after);
}

/* Unix time is known by its size: that of the years from 2001 to 2100, in one of four units. */
static void count_from_unix_time(cli_time_axis *axis, double first)
{
    static const char *const unix_units[] = {"s", "ms", "µs", "ns"};
    for (size_t i = 0; i < sizeof unix_units / sizeof *unix_units; i++) {
        double per_second = pow(1000, (double)i), seconds = floor(first / per_second);
        if (seconds < 1e9 || seconds > 4.1e9 || cli_unit_ratio(axis->unit, unix_units[i]) != 1)
            continue;
        struct tm calendar;
        char date[32];
        strftime(date, sizeof date, "%FT%TZ", gmtime_r(&(time_t){(time_t)seconds}, &calendar));
        axis->origin = cli_format("%s", date);
        axis->start -= seconds * per_second;
        axis->unit = unix_units[i];
    }
}

/* A stamp that was lost between two others is no gap, if their distance leaves room for just it. */
static const gsl_vector *with_lost_stamps(const cli_times *times, size_t *first_lost)
{
    size_t count = times->values->size;
    gsl_vector *filled = cli_alloc(1, sizeof *filled);
    *filled = ml_as_vector(cli_alloc(count, sizeof(double)), count);
    gsl_vector_memcpy(filled, times->values);
    double *seconds = filled->data;
    for (size_t k = count - 2; k > 0; k--)
        if (isnan(seconds[k])) {
            seconds[k] = (seconds[k - 1] + seconds[k + 1]) / 2;
            *first_lost = k;
        }
    return filled;
}

static void tell_assumptions(const char *source, const cli_times *times, ml_sampling sampling,
                             size_t lost)
{
    size_t change = times->guesses.clock_change;
    if (sampling.coarse)
        cli_warn(
            "%s: the times repeat, as if the clock were coarser than the sampling; the samples "
            "are taken to be %g apart",
            source, sampling.step);
    if (lost > 0)
        cli_warn("%s: '%s' at sample %zu is not a time; it is taken to lie between its neighbours",
                 source, time_text(times, lost), lost + 1);
    if (change > 0)
        cli_warn("%s: the times go from %s to %s at sample %zu, which is taken for a change to or "
                 "from summer time; if it is not, split the record there",
                 source, time_text(times, change - 1), time_text(times, change), change + 1);
    if (times->guesses.hours_and_minutes)
        cli_note("%s: took times like %s for hours and minutes; if they are minutes and seconds, "
                 "give --sample-time %g",
                 source, time_text(times, 1), sampling.step / 60);
}

/* Text with digits on both sides of a colon, which changes from the first row to the last. */
static bool looks_like_times(const ml_entry *list, size_t rows)
{
    if (list->kind != ML_TEXT_LIST || list->text_count != rows || rows < 2)
        return false;
    const char *first = list->texts[0], *colon = strchr(first, ':');
    return colon && colon > first && isdigit((unsigned char)colon[-1]) &&
           isdigit((unsigned char)colon[1]) && strcmp(first, list->texts[rows - 1]) != 0;
}

cli_time_axis cli_time_axis_beside(const ml_entry *table)
{
    const ml_bundle *input = cli_input();
    const ml_entry *end = input->entries + input->count;
    for (const ml_entry *entry = input->entries; entry < end; entry++) {
        bool named = strcmp(entry->name, "Ts") == 0 || strcmp(entry->name, "dt") == 0;
        if (!named || !ml_has_values(entry) || ml_tensor_size(&entry->values) != 1)
            continue;
        double step = entry->values.data[0];
        if (!(step > 0) || isinf(step))
            continue;
        cli_note_use(entry->name);
        cli_note("%s: took %s = %g for the sample time; give --sample-time for another",
                 table->source, entry->name, step);
        return (cli_time_axis){.step = step, .guessed = true};
    }
    for (const ml_entry *entry = input->entries; entry < end; entry++)
        if (looks_like_times(entry, table->values.shape[0]))
            cli_warn("%s: '%s' cannot be read as a time, so times count samples and a gap would go "
                     "unseen; write them like 2024-01-31 23:59:58, or give --sample-time",
                     table->source, entry->texts[0]);
    return (cli_time_axis){.step = NAN};
}

cli_time_axis cli_time_axis_of(const char *source, const cli_times *times, const gsl_matrix *u)
{
    if (!times->values || times->values->size < 2)
        return (cli_time_axis){.step = NAN};
    size_t lost = 0;
    const gsl_vector *values =
        times->stamps.moments ? with_lost_stamps(times, &lost) : times->values;
    size_t first = starts_with_step(values, u);
    gsl_vector judged = ml_segment(values, first, values->size - first);
    ml_sampling sampling = ml_judge_sampling(cli_work(), &judged);
    cli_check(cli_work()->status);
    sampling.at += first;
    if (sampling.fault)
        refuse(source, times, sampling);
    tell_assumptions(source, times, sampling, lost);

    double start = gsl_vector_get(&judged, 0);
    cli_time_axis axis = {.start = start - (double)first * sampling.step,
                          .step = sampling.step,
                          .unit = times->stamps.moments ? "s" : cli_time_unit_in(times->name),
                          .origin = times->stamps.moments ? time_text(times, 0) : NULL,
                          .guessed = times->guessed};
    count_from_unix_time(&axis, start);
    return axis;
}
