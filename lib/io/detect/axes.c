/* The signs that a table of an unknown layout has an axis among its values. */
#include "io/detect/preview.h"

bool ml_first_column_monotonic(ml_row_range rows)
{
    bool rising = true, falling = true;
    for (const ml_row_profile *row = rows.first; row + 1 < rows.end; row++) {
        rising &= row[1].first > row->first;
        falling &= row[1].first < row->first;
    }
    return rising || falling;
}

static bool is_like_axis(const ml_row_profile *row)
{
    return row->monotonic && row->evenly_spaced && row->texts == 0 &&
           (row->numbers > 3 || (row->numbers == 3 && row->first_in_step));
}

/* A monochromator stops near the wavelengths that were asked for: 230, 232.03, 234.06, 235.93. The
 * corner may hold a word. */
static bool is_like_measured_axis(const ml_row_profile *row)
{
    return row->monotonic && row->nearly_even && row->text_mask <= 1 && row->numbers > 5;
}

/* A few small whole numbers in equal steps are too common to say anything. */
static void check_first_row(ml_reader *reader, ml_row_range rows)
{
    const ml_row_profile *top = rows.first++;
    bool even = is_like_axis(top);
    long alike = 0;
    for (const ml_row_profile *row = rows.first; row < rows.end; row++)
        alike += even ? is_like_axis(row) && (row->first_in_step || !top->first_in_step)
                      : row->monotonic;
    if (!(even || is_like_measured_axis(top)) || 2 * alike >= rows.end - rows.first)
        return;
    if (top->numbers > 4 || top->first >= 100 || (top->decimals == 0 && rows.first->decimals > 0))
        ml_remark(reader, top->line,
                  "this row is evenly spaced like an axis, yet is read as values; give {--header "
                  "yes|header = ML_YES} if it is an axis, or {--header no|ML_NO} to confirm it");
}

/* The column, from 1, that is the same as the first, or has its name as in "nm,a,nm,b"; or 0. Row
 * numbers do not count. */
static size_t repeating_column(ml_row_range rows, const ml_row_profile *header)
{
    if (rows.end - rows.first < 2 || !(rows.first->first > 1) || !ml_first_column_monotonic(rows))
        return 0;
    if (header && header->width > 3 && (header->text_mask & 1) &&
        header->hashes[2] == header->hashes[0] && header->hashes[1] != header->hashes[0])
        return 3;
    for (size_t j = 2; j <= ML_MAX_ORDER && j < rows.first->width; j++) {
        const ml_row_profile *row = rows.first;
        while (row < rows.end && row->hashes[j] == row->hashes[0])
            row++;
        if (row == rows.end)
            return j + 1;
    }
    return 0;
}

void ml_check_for_axes(ml_reader *reader, ml_row_range data, const ml_row_profile *header,
                       const ml_table_plan *plan)
{
    const ml_read_options *options = reader->options;
    if (options->shape.order > 0 || options->layout == ML_LAYOUT_TABLE)
        return;
    if (!plan->header_line && options->header == ML_GUESS)
        check_first_row(reader, data);
    size_t column = options->row_labels == ML_NO ? 0 : repeating_column(data, header);
    if (column)
        ml_remark(reader, data.first->line,
                  "column %zu repeats the axis in column 1, yet is read as values; remove such "
                  "columns{ with tensor-cat --slice|}, or give {--layout table|ML_LAYOUT_TABLE} to "
                  "confirm them",
                  column);
}
