/* The formats that are text, and the preview of a file's first rows that tells them apart. */
#ifndef ML_IO_FORMATS_TEXT_H
#define ML_IO_FORMATS_TEXT_H

#include "io/text/scanner.h"

/* "name: 2x3" or "name: 4 text": the comment that opens an entry of a CSV bundle. The order may
 * be past the limit. */
typedef struct {
    char name[ML_MAX_NAME + 1];
    ml_tensor tensor;
    bool texts;
} ml_heading;

bool ml_parse_heading(const char *comment, ml_heading *heading);

/* "multilin 1" */
bool ml_is_stamp(const char *comment);

/* Sets of columns are masks. Those from the 64th on can only hold numbers. */
enum { ML_MASK_COLUMNS = 64 };

static inline uint64_t ml_column_bit(size_t column)
{
    return column < ML_MASK_COLUMNS ? UINT64_C(1) << column : 0;
}

typedef struct {
    ml_layout layout;      /* never ML_LAYOUT_AUTO */
    size_t header_line;    /* or 0 */
    size_t first_line;     /* of the data */
    size_t width;          /* the fields in that line */
    bool header_comment;   /* the names are in a comment, as numpy.savetxt writes them */
    bool header_short;     /* it has no field above the row labels, as R writes it */
    bool row_labels;       /* in the first column */
    uint64_t text_columns; /* these and the row labels are not values */
} ml_table_plan;

/* Each takes a scanner at the start of the text. */
void ml_read_csv_bundle(ml_scanner *scanner);
void ml_read_toolbox(ml_scanner *scanner);
void ml_read_octave(ml_scanner *scanner);
void ml_read_openfluor(ml_scanner *scanner);

/* It only looks ahead. */
bool ml_is_openfluor(ml_source *text);

/* The column names, one for each field of a data row, up to the last that has one. Leaves the
 * scanner before the data. */
ml_text_list ml_read_header(ml_scanner *scanner, const ml_table_plan *plan);

void ml_read_table(ml_scanner *scanner, const ml_table_plan *plan);

/* The columns of a list of cells, counted from 0. */
typedef struct {
    size_t order, keys[ML_MAX_ORDER], value;
    const char *names[ML_MAX_ORDER]; /* of the keys, or NULL */
    size_t width;                    /* with those that are left out */
} ml_long_columns;

/* As the options keys and value say, or else by the names. */
ml_long_columns ml_choose_columns(ml_reader *reader, const ml_table_plan *plan,
                                  const ml_text_list *names);
bool ml_names_value(const char *name);

/* A long table or a coordinate file. */
void ml_read_cell_list(ml_scanner *scanner, const ml_table_plan *plan);

/* So many rows of indices and a value, as in a sparse tensor of Tensor Toolbox. */
void ml_read_coordinates(ml_scanner *scanner, const ml_tensor *declared, size_t count);

#endif
