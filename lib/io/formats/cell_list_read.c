/* A tensor as a list of its cells: a long table, or a coordinate file as FROSTT has them. The
 * shape is known only at the end, so the cells wait in a spool. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "io/bytes/spool.h"
#include "io/formats/text.h"
#include "io/text/axis.h"
#include "io/walk.h"

typedef struct {
    double value;
    size_t line;
    uint32_t keys[ML_MAX_ORDER]; /* indices, or in a long table the numbers of its keys */
} listed_cell;

typedef struct {
    ml_scanner *scanner;
    ml_axis *axes;             /* NULL in a coordinate file */
    const ml_tensor *declared; /* of order 0 if the shape is not */
    ml_long_columns columns;
    ml_spool spool;
    ml_tensor tensor;
    size_t least[ML_MAX_ORDER], most[ML_MAX_ORDER], base[ML_MAX_ORDER];
} cell_list;

static void widen(cell_list *list, size_t mode, size_t index)
{
    list->least[mode] = ml_min(list->least[mode], index);
    list->most[mode] = ml_max(list->most[mode], index);
}

static bool read_key(cell_list *list, size_t mode, uint32_t *key)
{
    ml_scanner *s = list->scanner;
    if (list->axes) {
        if (!ml_scan_field(s) || !*s->field)
            return false;
        *key = ml_axis_key(s->reader, &list->axes[mode], ml_unguarded(s->field));
        return true;
    }
    double index = 0;
    if (ml_scan_values(s, &index, 1) == 0)
        return false;
    if (!(index >= 0 && index <= UINT32_MAX && index == floor(index)))
        ml_refuse(
            s->reader, s->line,
            "column %zu holds %.15g, which is no index from 0 to %u; correct it, or give {--layout "
            "long|ML_LAYOUT_LONG} for labels or {--layout table|ML_LAYOUT_TABLE} for a matrix",
            s->column, index, UINT32_MAX);
    *key = ml_reading(s->reader) ? (uint32_t)index : 0;
    widen(list, mode, *key);
    return true;
}

/* False if the row lacks a key or the value. */
static bool read_row(cell_list *list, listed_cell *cell)
{
    ml_scanner *s = list->scanner;
    const ml_long_columns *columns = &list->columns;
    for (size_t j = 0; j < columns->width; j++) {
        size_t mode = 0;
        while (mode < columns->order && columns->keys[mode] != j)
            mode++;
        if (mode < columns->order) {
            if (!read_key(list, mode, &cell->keys[mode]))
                return false;
        } else if (j != columns->value) {
            ml_scan_field(s);
        } else if (ml_scan_values(s, &cell->value, 1) == 0) {
            return false;
        }
    }
    return ml_scan_row_end(s);
}

static void read_cells(cell_list *list)
{
    ml_scanner *s = list->scanner;
    size_t order = list->tensor.order;
    list->spool = (ml_spool){.reader = s->reader,
                             .record_size = offsetof(listed_cell, keys) + order * sizeof(uint32_t)};
    memset(list->least, 0xFF, sizeof list->least);
    while (ml_scan_data_row(s)) {
        listed_cell cell = {.line = s->line};
        if (!read_row(list, &cell))
            ml_refuse(s->reader, s->line,
                      "a row of this list needs %zu indices and a value; correct it, or give "
                      "{--layout table|ML_LAYOUT_TABLE} if the file is a matrix",
                      order);
        ml_spool_put(&list->spool, &cell);
    }
}

/* A mode counts from 0 if it has that index, or if another has and its declared size allows. */
static void settle_shape(cell_list *list)
{
    ml_reader *reader = list->scanner->reader;
    size_t order = list->tensor.order, from_zero = 0, from_one = 0;
    bool any_zero = false, declared = list->declared->order > 0;
    for (size_t n = 0; n < order; n++)
        any_zero |= list->least[n] == 0 && !(list->axes && list->axes[n].labelled);
    for (size_t n = 0; n < order; n++) {
        bool may_shift = declared && any_zero && list->most[n] < list->declared->shape[n];
        list->base[n] = list->least[n] > 0 && !may_shift;
        list->tensor.shape[n] = list->most[n] + 1 - list->base[n];
        if (list->axes && list->axes[n].labelled) {
            if (declared && list->declared->shape[n] != list->tensor.shape[n])
                ml_refuse(reader, 0,
                          "column %zu has %zu labels, and {--shape|the option shape} says %zu; "
                          "leave {--shape|it} out",
                          n + 1, list->tensor.shape[n], list->declared->shape[n]);
            continue;
        }
        *(list->base[n] ? &from_one : &from_zero) = n + 1;
        if (declared)
            list->tensor.shape[n] = list->declared->shape[n];
    }
    if (from_zero && from_one)
        ml_remark(reader, 0,
                  "mode %zu counts from 0, and mode %zu is taken to count from 1; give "
                  "{--shape|the option shape} if its first slice is just empty",
                  from_zero, from_one);
}

static size_t offset_of(const cell_list *list, const listed_cell *cell)
{
    size_t offset = 0;
    for (size_t n = 0; n < list->tensor.order; n++) {
        size_t index = list->axes ? list->axes[n].index[cell->keys[n]] : cell->keys[n];
        if (index - list->base[n] >= list->tensor.shape[n])
            ml_refuse(
                list->scanner->reader, cell->line,
                "the index %zu of mode %zu is beyond the declared size %s; correct one of them",
                index, n + 1, ml_shape_text(&list->tensor).text);
        offset = offset * list->tensor.shape[n] + index - list->base[n];
    }
    return offset;
}

/* Returns the set of the cells that were listed. */
static const uint64_t *place_cells(cell_list *list, double *values)
{
    ml_reader *reader = list->scanner->reader;
    uint64_t *listed = ml_bit_set(reader->work, ml_tensor_size(&list->tensor));

    for (listed_cell cell; ml_spool_take(&list->spool, &cell);) {
        size_t offset = offset_of(list, &cell);
        if (!ml_reading(reader))
            break;
        if (!ml_add_bit(listed, offset))
            ml_refuse(reader, cell.line,
                      "the cell %s is listed twice; keep one line for each cell%s",
                      ml_cell_text(&list->tensor, offset).text,
                      reader->options->keys ? ", or add the key that tells them apart" : "");
        values[offset] = cell.value;
    }
    return listed;
}

static void add_tensor(cell_list *list)
{
    ml_reader *reader = list->scanner->reader;
    settle_shape(list);
    double *values = ml_store_values(reader, 0, &list->tensor);
    const uint64_t *listed = place_cells(list, values);
    if (!ml_reading(reader))
        return;
    ml_absent absent = reader->options->absent;
    size_t size = ml_tensor_size(&list->tensor);
    if (absent == ML_ABSENT_MISSING || (list->axes && absent == ML_ABSENT_UNSTATED))
        for (size_t offset = 0; offset < size && ml_reading(reader); offset++) {
            if (ml_has_bit(listed, offset))
                continue;
            values[offset] = NAN;
            if (absent == ML_ABSENT_UNSTATED)
                ml_refuse(
                    reader, 0,
                    "this long table lacks %zu of the cells of a %s tensor, the first being %s; "
                    "give {--absent zero or --absent missing|ML_ABSENT_ZERO or ML_ABSENT_MISSING}, "
                    "or {--layout table|ML_LAYOUT_TABLE} if it is a matrix, or {--keys and "
                    "--value|keys and value} if it has further columns",
                    size - list->spool.count, ml_shape_text(&list->tensor).text,
                    ml_cell_text(&list->tensor, offset).text);
        }
    ml_add_entry(reader, 0, (ml_entry){.kind = ML_ARRAY, .values = list->tensor});
}

void ml_read_coordinates(ml_scanner *s, const ml_tensor *declared, size_t count)
{
    cell_list list = {.scanner = s, .declared = declared, .tensor.order = declared->order};
    list.columns = (ml_long_columns){
        .order = declared->order, .value = declared->order, .width = declared->order + 1};
    for (size_t n = 0; n < declared->order; n++)
        list.columns.keys[n] = n;
    read_cells(&list);
    if (list.spool.count != count)
        ml_refuse(s->reader, s->line,
                  "%zu cells are declared and %zu are listed; the file is cut short or its count "
                  "is wrong",
                  count, list.spool.count);
    add_tensor(&list);
    ml_free_spool(&list.spool);
}

static void settle_axes(cell_list *list)
{
    for (size_t n = 0; n < list->tensor.order && ml_reading(list->scanner->reader); n++) {
        ml_axis *axis = &list->axes[n];
        ml_settle_axis(list->scanner, axis, n, list->columns.names[n]);
        for (size_t key = 0; key < axis->keys.count && ml_reading(list->scanner->reader); key++)
            widen(list, n, axis->index[key]);
    }
}

void ml_read_cell_list(ml_scanner *s, const ml_table_plan *plan)
{
    ml_reader *reader = s->reader;
    ml_axis axes[ML_MAX_ORDER] = {0};
    ml_text_list names = ml_read_header(s, plan);
    ml_long_columns columns = ml_choose_columns(reader, plan, &names);
    cell_list list = {.scanner = s,
                      .axes = plan->layout == ML_LAYOUT_LONG ? axes : NULL,
                      .declared = &reader->options->shape,
                      .columns = columns,
                      .tensor.order = columns.order};
    if (list.declared->order && list.declared->order != list.tensor.order)
        ml_refuse(reader, plan->first_line,
                  "the rows have %zu indices, and {--shape|the option shape} has %zu modes; leave "
                  "it out, or give {--layout table|ML_LAYOUT_TABLE}",
                  list.tensor.order, list.declared->order);
    if (ml_reading(reader)) {
        read_cells(&list);
        if (list.axes)
            settle_axes(&list);
        add_tensor(&list);
    }
    for (size_t n = 0; n < ML_MAX_ORDER; n++)
        ml_free_axis(&axes[n]);
    ml_free_spool(&list.spool);
    free(names.bytes.data);
}
