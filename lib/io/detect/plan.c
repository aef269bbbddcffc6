/* From the first rows of a table: which are titles, header and data, and what the columns hold. */
#include <math.h>

#include "io/detect/preview.h"

/* The columns that hold mostly text. The later rows with numbers are surely data, so the earlier
 * ones only decide where those are empty. */
static uint64_t find_text_columns(ml_row_range rows)
{
    long balance[ML_MASK_COLUMNS] = {0}, numeric = 0;
    size_t fields = 0;
    for (const ml_row_profile *row = rows.first; row < rows.end; row++) {
        numeric += row->numbers > 0;
        fields = row->numbers > 0 ? ml_min(row->fields, ML_MASK_COLUMNS) : fields;
    }
    uint64_t columns = 0, among_numbers = 0; /* where text can only be a slip */
    long early = numeric / 2;
    for (const ml_row_profile *row = rows.first; row < rows.end; row++) {
        long weight = row->numbers == 0 ? 0 : (early-- > 0 ? 1 : ML_PREVIEW_ROWS);
        for (size_t j = 0; j < fields; j++)
            balance[j] +=
                weight * ((long)(row->text_mask >> j & 1) - (long)(row->number_mask >> j & 1));
        among_numbers |= row->texts == 0 ? row->number_mask : 0;
    }
    for (size_t j = 0; j < fields; j++)
        columns |= balance[j] > 0 ? ml_column_bit(j) : 0;
    return columns & ~among_numbers;
}

/* The least width of the later rows that have numbers. */
static size_t find_width(ml_row_range rows)
{
    size_t width = 0;
    for (const ml_row_profile *row = rows.first + (rows.end - rows.first) / 2; row < rows.end;
         row++)
        if (row->numbers > 0 && (width == 0 || row->width < width))
            width = row->width;
    return width;
}

static bool is_all_names(const ml_row_profile *row, size_t width)
{
    return row->numbers == 0 && !row->failed && row->texts + row->first_empty >= width;
}

/* A word in the corner, then the values of an axis, over rows that start with those of another. */
static bool is_axis_header(const ml_row_profile *row, ml_row_range below)
{
    return row->text_mask == 1 && !row->failed && row->numbers > 1 && row->monotonic &&
           ml_first_column_monotonic(below);
}

/* The first row of data. Just above the first sound one may be some that hold no number, or have
 * a fault; they must not pass for titles. */
static const ml_row_profile *find_data(ml_row_range rows, uint64_t text_columns, size_t width,
                                       ml_answer header)
{
    const ml_row_profile *sound = rows.first;
    while (sound < rows.end && (sound->texts > 0 && (sound->numbers == 0 || sound->fields < width ||
                                                     (sound->text_mask & ~text_columns))))
        sound++;
    const ml_row_profile *first = sound;
    if (sound == rows.end)
        return sound;
    while (first > rows.first && first[-1].fields >= width &&
           (first[-1].numbers > 0 || first[-1].failed || !(first[-1].text_mask & ~text_columns)))
        first--;
    if (first == sound)
        return sound;
    const ml_row_profile *last = sound - 1;
    bool headed = first > rows.first && is_all_names(first - 1, width);
    if (is_axis_header(last, (ml_row_range){sound, rows.end}) && (!headed || last->numbers > 2))
        return sound;
    if (headed)
        return first;
    bool mostly_numbers = last->numbers > last->texts && (last->text_mask & ~text_columns) < 2;
    bool faulty = (last->failed && last->width >= width) || mostly_numbers ||
                  (last->number_mask & 1) || (last->numbers == 0 && last->width > last->texts);
    return faulty && header != ML_YES ? last : sound;
}

static bool take_for_axis(ml_reader *reader, const ml_row_profile *row)
{
    ml_remark(reader, row->line,
              "this row was taken for a header of axis values; give {--header yes|header = ML_YES} "
              "to confirm it, or {--header no|ML_NO}");
    return true;
}

/* Under an empty corner, as pandas and spreadsheets write a matrix with its axes. */
static bool heads_axes(ml_reader *reader, const ml_row_profile *top, ml_row_range below)
{
    bool axis_beside = ml_first_column_monotonic(below);
    bool regular = top->numbers > 2 && top->evenly_spaced;
    if (!top->monotonic || (!axis_beside && !regular && !top->counting))
        return false;
    if (axis_beside &&
        (top->counting ? below.first->first == 0 : top->numbers > 2 && below.end - below.first > 1))
        return true;
    if (axis_beside || top->numbers > 1)
        ml_refuse(
            reader, top->line,
            "this row starts with an empty cell, so it may be a header over row labels or data "
            "with a missing value; give {--header yes or --header no|header = ML_YES or ML_NO}");
    return false;
}

/* 0, 1, 2, ... over nothing but fractions may be the names that pandas gives to columns. */
static void check_counting_row(ml_reader *reader, const ml_row_profile *top, ml_row_range below)
{
    bool suspect = top->counting && top->decimals == 0 && top->numbers == top->width;
    for (const ml_row_profile *row = below.first; row < below.end; row++)
        suspect &= row->decimals == row->numbers;
    if (suspect && reader->options->shape.order == 0)
        (top->numbers > 1 ? ml_refuse : ml_remark)(
            reader, top->line,
            "this row may be data, or the numbers that pandas writes for a header; give {--header "
            "yes or --header no|header = ML_YES or ML_NO}");
}

/* Whether a first row that looks like data is a header all the same. */
static bool is_numeric_header(ml_reader *reader, ml_row_range rows, uint64_t text_columns)
{
    const ml_row_profile *top = rows.first++, *next = rows.first;
    if (top->numbers == 0)
        return false;
    if (top->first_empty && top->numbers + 1 == top->width)
        return (text_columns & 1) || heads_axes(reader, top, rows);
    bool axis = top->monotonic && top->numbers > 2;
    bool unlike_next = (top->evenly_spaced && !next->evenly_spaced) ||
                       (top->decimals == 0 && next->decimals > 0 && !next->monotonic);
    if (axis && text_columns && unlike_next)
        return take_for_axis(reader, top);
    bool blank_corner = top->first == 0 || isnan(top->first);
    if (axis && reader->options->axes_expected && blank_corner && rows.end - next > 2 &&
        ml_first_column_monotonic(rows))
        return take_for_axis(reader, top);
    check_counting_row(reader, top, rows);
    return false;
}

/* The row of names above the data, or NULL. Units may stand between them. */
static const ml_row_profile *find_header(ml_row_range above, ml_row_range data,
                                         const ml_table_plan *plan)
{
    if (above.first == above.end)
        return NULL;
    size_t width = plan->width;
    const ml_row_profile *row = above.end - 1;
    bool unit_like = row->bracketed || row->texts + row->first_empty < row->width ||
                     (row->width > 2 && row->hashes[1] == row->hashes[2]);
    if (row > above.first && row->numbers == 0 && unit_like && row[-1].texts == width)
        row--;
    if (row->numbers == 1 && row->width == 2 && !row->first_empty)
        return NULL; /* a setting of the instrument and its value */
    if (row->width >= width)
        return width > 1 || row->width == 1 ? row : NULL;
    if (row->fields >= width)
        return row->width > 1 ? row : NULL;
    bool labelled = (plan->text_columns & 1) ||
                    ((row->width > 1 || data.first->first_quoted) && (data.first->index_mask & 1) &&
                     ml_first_column_monotonic(data));
    return labelled && row->width + 1 == width && !row->first_empty ? row : NULL;
}

/* Two whole numbers on each line may be one number with a decimal comma. */
static void check_torn_column(ml_reader *reader, ml_row_range rows, bool under_one_name)
{
    bool pairs = true, torn = under_one_name;
    for (const ml_row_profile *row = rows.first; row < rows.end; row++) {
        pairs &= row->fields <= 2 && row->numbers == row->fields && row->decimals == 0 &&
                 (row->fields == 1 || (row->index_mask & 2));
        torn |= row->torn || row->fields != rows.first->fields;
    }
    if (pairs && torn && (rows.first->fields == 2 || rows.end[-1].fields == 2))
        ml_refuse(reader, rows.first->line,
                  "these lines may be two columns, or one with decimal commas; give {--separator "
                  "comma or --decimal comma|separator = ',' or decimal = ','}");
}

static void check_titles(ml_reader *reader, ml_row_range titles, size_t width)
{
    for (const ml_row_profile *row = titles.first; row < titles.end; row++)
        if (row->numbers > 0 && (row->numbers > row->texts || row->width == width)) {
            ml_remark(reader, row->line,
                      "this line has numbers but was taken for a title; correct it if it is data, "
                      "or pass over it with {--skip|the option skip}");
            return;
        }
}

ml_table_plan ml_plan_table(ml_reader *reader, const ml_preview *preview)
{
    const ml_read_options *options = reader->options;
    ml_row_range all = {preview->rows, preview->rows + preview->count}, data = all;
    ml_table_plan plan = {.layout = ML_LAYOUT_TABLE, .text_columns = find_text_columns(all)};
    size_t width = find_width(all);
    data.first = find_data(all, plan.text_columns, width, options->header);
    if (data.first == data.end) {
        if (*preview->fault)
            ml_fail(reader->work, ML_ERROR_INPUT, "%s", preview->fault);
        ml_refuse(reader, preview->count ? all.end[-1].line : 0,
                  "no row of numbers was found; check the file, or give {--separator, --decimal or "
                  "--skip|the option separator, decimal or skip}");
        return plan;
    }
    if (preview->separator == ',' && !options->separator && !options->decimal)
        check_torn_column(reader, data, data.first > all.first && data.first[-1].fields == 1);

    plan.width = ml_max(width, data.first->width);
    const ml_row_profile *header = NULL;
    if (options->header != ML_NO)
        header = find_header((ml_row_range){all.first, data.first}, data, &plan);
    if (!header && data.first + 1 < data.end &&
        (options->header == ML_YES ||
         (options->header == ML_GUESS && is_numeric_header(reader, data, plan.text_columns))))
        header = data.first++;
    check_titles(reader, (ml_row_range){all.first, header ? header : data.first}, width);

    plan.first_line = data.first->line;

    plan.header_short = header && header->fields + 1 == plan.width;
    plan.header_line = header ? header->line : 0;
    plan.layout =
        options->layout ? options->layout : ml_find_layout(reader, preview, data, header, &plan);
    if (!header && options->header == ML_GUESS && plan.layout == ML_LAYOUT_TABLE) {
        plan.header_line = data.first->comment_line;
        plan.header_comment = plan.header_line != 0;
    }
    bool axis_above = header && header->text_mask == 1 && header->width > 2;
    bool axis_beside = options->axes_expected && ml_first_column_monotonic(data);
    plan.row_labels = options->row_labels == ML_YES ||
                      (options->row_labels == ML_GUESS && header &&
                       (header->first_empty || plan.header_short ||
                        (plan.layout == ML_LAYOUT_TABLE && (axis_above || axis_beside))));
    if (plan.layout == ML_LAYOUT_TABLE && ml_reading(reader))
        ml_check_for_axes(reader, data, header, &plan);
    return plan;
}
