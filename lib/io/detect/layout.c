/* Whether rows of text are those of a matrix, or each a cell of a tensor: some keys, and a value.
 */
#include <string.h>

#include "io/detect/preview.h"
#include "io/text/ascii.h"

/* What the columns before the last are like. */
typedef struct {
    size_t count;
    bool repeat;  /* most have a value twice, as the keys of a grid must */
    bool words;   /* all hold text */
    bool indices; /* all hold digits alone */
} key_columns;

static bool repeats(ml_row_range rows, size_t column)
{
    for (const ml_row_profile *a = rows.first; a < rows.end; a++)
        for (const ml_row_profile *b = rows.first; b < a; b++)
            if (a->hashes[column] == b->hashes[column])
                return true;
    return false;
}

static key_columns look_at_keys(ml_row_range rows, size_t first, size_t end, uint64_t text_columns)
{
    uint64_t mask = ml_column_bit(end) - ml_column_bit(first);
    key_columns keys = {
        .count = end - first, .words = (text_columns & mask) == mask, .indices = true};
    size_t repeating = 0;
    for (size_t j = first; j < end; j++)
        repeating += repeats(rows, j);
    keys.repeat = 2 * repeating > keys.count;
    for (const ml_row_profile *row = rows.first; row < rows.end; row++)
        keys.indices &= (row->index_mask & mask) == mask && row->width == end + 1;
    return keys;
}

static bool has_fractions(ml_row_range rows)
{
    while (rows.first < rows.end && rows.first->decimals == 0)
        rows.first++;
    return rows.first < rows.end;
}

/* Nothing in a coordinate file says that it is one. Where a matrix would do as well, it takes two
 * signs and gets a warning. */
static bool are_coordinates(ml_reader *reader, ml_row_range rows, key_columns keys)
{
    if (reader->options->tensor_wanted)
        return has_fractions(rows) || keys.repeat;
    if (!has_fractions(rows) || !keys.repeat)
        return false;
    ml_remark(reader, 0,
              "read as a coordinate file; give {--layout table|ML_LAYOUT_TABLE} if it is a matrix");
    return true;
}

/* With the value in another column than the last, all the others must be plausible as keys. */
static bool has_inner_value(const ml_read_options *options, ml_row_range rows, size_t first,
                            size_t value, size_t last)
{
    size_t keys = last - first, repeating = 0;
    for (size_t j = first; j <= last; j++)
        repeating += j != value && repeats(rows, j);
    return keys > 2 && (options->tensor_wanted ? 2 * repeating > keys : repeating == keys);
}

static bool has_coordinates_name(const char *name)
{
    size_t length = strlen(name);
    return (length > 3 && ml_is_word(name + length - 4, ".tns")) ||
           (length > 6 && ml_is_word(name + length - 7, ".tns.gz"));
}

ml_layout ml_find_layout(ml_reader *reader, const ml_preview *preview, ml_row_range rows,
                         const ml_row_profile *header, const ml_table_plan *plan)
{
    const ml_read_options *options = reader->options;
    if (options->keys || options->value)
        return ML_LAYOUT_LONG;
    if (preview->coordinates || (has_coordinates_name(reader->name) && !header))
        return ML_LAYOUT_TNS;
    size_t first = header && (header->first_empty || plan->header_short); /* after row numbers */
    size_t last = (header ? header->width + plan->header_short : plan->width) - 1;
    if (last <= first || last - first > (options->matrix_wanted ? 2 : ML_MAX_ORDER))
        return ML_LAYOUT_TABLE;
    key_columns keys = look_at_keys(rows, first, last, plan->text_columns);
    size_t value =
        header && header->value_column ? header->value_column - 1 + plan->header_short : SIZE_MAX;

    if (value >= first && value < last && !options->shape.order &&
        has_inner_value(options, rows, first, value, last))
        return ML_LAYOUT_LONG;
    if (header && header->names_indices && (value == last || keys.count > 2))
        return ML_LAYOUT_LONG;
    if (value == last && keys.count > 1 && keys.repeat)
        return ML_LAYOUT_LONG;
    if (keys.count < 3 || options->shape.order > 0 || plan->text_columns >> last)
        return ML_LAYOUT_TABLE;
    if (!header && keys.indices && strchr(" \t", preview->separator) &&
        are_coordinates(reader, rows, keys))
        return ML_LAYOUT_TNS;
    bool plausible = header ? header->numbers == 0 : keys.indices || plan->text_columns;
    return keys.repeat && (keys.words || (options->tensor_wanted && plausible)) ? ML_LAYOUT_LONG
                                                                                : ML_LAYOUT_TABLE;
}
