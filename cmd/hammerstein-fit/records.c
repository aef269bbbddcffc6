#include "hammerstein-fit/records.h"

#include <math.h>
#include <string.h>
#include <unistd.h>

/* Operands such as u=FILE y=FILE are the parts of one record. */
static bool are_parts(cli_texts operands)
{
    bool named = false;
    for (size_t i = 0; i < operands.count; i++)
        named |= strchr(operands.values[i], '=') && access(operands.values[i], F_OK) != 0;
    return named;
}

static void check_sample_time(const cli_record *record, const cli_time_axis *known,
                              const char *path)
{
    double step = record->time.step * cli_unit_ratio(record->time.unit, known->unit);
    if (fabs(step - known->step) > 0.01 * known->step)
        cli_fail(CLI_EXIT_INPUT,
                 "%s is sampled every %g and an earlier record every %g; resample one, or give "
                 "--time-col none if only the units differ",
                 path, step, known->step);
}

/* Where the first record's columns have names that this one has too, they serve in any position. */
static cli_record_columns columns_like(cli_record_columns given, const cli_record *first)
{
    cli_record_columns like = given;
    like.u = first->columns.u;
    like.y = first->columns.y;
    const ml_entry *table = cli_record_table(given);
    bool found = true;
    for (size_t i = 0; i <= like.u.count; i++) {
        const char *name = i < like.u.count ? like.u.values[i] : like.y;
        size_t j = cli_find_column(table, name);
        found &= j < table->text_count && strcmp(table->texts[j], name) == 0;
    }
    return found ? like : given;
}

fit_records read_records(cli_record_columns columns, cli_texts validation_files)
{
    if (validation_files.count > 0 && cli_operands().count == 0)
        cli_add_standard_input();
    size_t fitted = ml_max(cli_operands().count, 1), parts = are_parts(cli_operands()) ? fitted : 1;
    for (size_t i = 0; i < validation_files.count; i++)
        cli_add_operand(validation_files.values[i]);
    size_t count = fitted + validation_files.count - parts + 1;
    if (count == 1)
        cli_read();
    else
        cli_read_first_operands(parts);
    const ml_bundle *input = cli_input();
    cli_record *records = cli_alloc(count, sizeof *records);
    ml_hammerstein_record *all = cli_alloc(count, sizeof *all);
    records[0] = cli_read_record(columns, true);
    const cli_time_axis *known = &records[0].time;
    for (size_t i = 1; i < count; i++) {
        cli_read_operand(parts + i - 1);
        records[i] = cli_read_record(columns_like(columns, records), true);
        check_sample_time(&records[i], known, cli_operands().values[parts + i - 1]);
        known = isnan(known->step) ? &records[i].time : known;
    }
    for (size_t i = 0; i < count; i++)
        all[i] = (ml_hammerstein_record){&records[i].u, records[i].y, parts + i > fitted};
    cli_use(input);
    return (fit_records){count, all, records[0]};
}
