/* The text that export_data of Tensor Toolbox and of pyttb writes: a word for the kind, the order,
 * the sizes, and the values. */
#include <math.h>
#include <string.h>

#include "io/formats/text.h"
#include "io/walk.h"

static bool find_field(ml_scanner *s)
{
    if (!s->row_open && !ml_scan_data_row(s))
        ml_refuse(s->reader, s->line, "the file is cut short; export it again");
    return ml_reading(s->reader);
}

static double next_value(ml_scanner *s)
{
    double value = NAN;
    if (find_field(s))
        ml_scan_values(s, &value, 1);
    return value;
}

static size_t next_size(ml_scanner *s, size_t least, size_t most, const char *what)
{
    double size = next_value(s);
    if (!(size >= (double)least && size <= (double)most && size == floor(size)))
        ml_refuse(s->reader, s->line, "%s is %.15g; it must be a whole number from %zu to %zu",
                  what, size, least, most);
    return ml_reading(s->reader) ? (size_t)size : 0;
}

static const size_t MOST_SIZE = (size_t)1 << 53;

static ml_tensor read_shape(ml_scanner *s)
{
    ml_tensor tensor = {.order = next_size(s, 1, ML_MAX_ORDER, "the order")};
    for (size_t n = 0; n < tensor.order; n++)
        tensor.shape[n] = next_size(s, 0, MOST_SIZE, "a size");
    return tensor;
}

static void read_array(ml_scanner *s, const char *name, ml_tensor tensor, bool first_fastest)
{
    double *values = ml_store_values(s->reader, s->line, &tensor);
    ml_walk walk = ml_walk_over(&tensor, first_fastest);
    for (size_t left = ml_tensor_size(&tensor); left > 0 && ml_reading(s->reader); left--)
        values[ml_next_offset(&walk)] = next_value(s);
    ml_add_entry(s->reader, 0, (ml_entry){.name = name, .kind = ML_ARRAY, .values = tensor});
}

/* Whether the next row has a single field. It looks ahead, and takes nothing. */
static bool one_in_row(ml_scanner *s)
{
    if (!find_field(s))
        return false;
    ml_peek(s->source, ML_MAX_FIELD);
    const char *after = s->source->at + strcspn(s->source->at, " \t\r\n");
    return strchr("\r\n", after[strspn(after, " \t")]) != NULL;
}

static void read_matrix(ml_scanner *s)
{
    ml_tensor matrix = read_shape(s);
    ml_storage_order order = s->reader->options->order;
    bool either_way = ml_tensor_size(&matrix) <= ml_max(matrix.shape[0], matrix.shape[1]);
    if (order == ML_ORDER_UNSTATED && !either_way && one_in_row(s))
        ml_refuse(s->reader, s->line,
                  "MATLAB writes such a matrix by columns and pyttb by rows; give {--order "
                  "F|ML_ORDER_F} for MATLAB or {--order C|ML_ORDER_C} for pyttb");
    read_array(s, NULL, matrix, order == ML_ORDER_F);
}

/* Unlike a tensor, a factor is written row by row. */
static void read_model(ml_scanner *s)
{
    ml_tensor whole = read_shape(s);
    size_t rank = next_size(s, 1, MOST_SIZE, "the rank");
    read_array(s, "weights", (ml_tensor){.order = 1, .shape = {rank}}, false);
    for (size_t n = 0; n < whole.order && find_field(s) && ml_scan_field(s); n++) {
        ml_tensor expected = {.order = 2, .shape = {whole.shape[n], rank}};
        ml_tensor factor = strcmp(s->field, "matrix") == 0 ? read_shape(s) : (ml_tensor){0};
        if (!ml_same_shape(&factor, &expected))
            ml_refuse(s->reader, s->line,
                      "factor %zu should be a %s matrix; export the model again", n + 1,
                      ml_shape_text(&expected).text);
        read_array(s, ml_factor_name(n), factor, false);
    }
}

void ml_read_toolbox(ml_scanner *s)
{
    s->separator = ' ';
    s->decimal = '.';
    if (!find_field(s) || !ml_scan_field(s))
        return;
    if (strcmp(s->field, "tensor") == 0) {
        read_array(s, NULL, read_shape(s), true);
    } else if (strcmp(s->field, "sptensor") == 0) {
        ml_tensor declared = read_shape(s);
        ml_read_coordinates(s, &declared, next_size(s, 0, MOST_SIZE, "the number of cells"));
    } else if (strcmp(s->field, "ktensor") == 0) {
        read_model(s);
    } else if (strcmp(s->field, "matrix") == 0) {
        read_matrix(s);
    } else {
        ml_refuse(s->reader, s->line, "a %.40s cannot be read; export it with full()", s->field);
    }
    if (s->row_open || ml_scan_data_row(s))
        ml_refuse(s->reader, s->line, "there are more values than the sizes declare; correct them");
}
