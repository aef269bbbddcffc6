/* Text as rows of fields. It streams field by field, so a row may be of any length. */
#ifndef ML_IO_TEXT_SCANNER_H
#define ML_IO_TEXT_SCANNER_H

#include "io/bytes/source.h"
#include "io/text/cell.h"

typedef enum { ML_ROW_END, ML_ROW_COMMENT, ML_ROW_FIELDS } ml_row_kind;

/* What a line that starts with # is. */
typedef enum {
    ML_HASH_COMMENT,  /* a comment */
    ML_HASH_DOUBTFUL, /* a comment, with a warning at the first that looks like a row of data */
    ML_HASH_NUMBERS,  /* the same, but such a row is data if its label is like #1 */
    ML_HASH_DATA      /* data */
} ml_hash_lines;

typedef struct {
    ml_source *source;
    ml_reader *reader;
    char separator;     /* ' ' for any run of blanks */
    char decimal;       /* 0 until a number has shown it */
    size_t doubt_line;  /* of the first 1,234 while nothing has shown what its comma is */
    size_t line;        /* counted from 1 */
    size_t empty_rows;  /* passed over just before this row */
    size_t hollow_rows; /* those of them that had separators */
    size_t column;      /* fields taken from this row */
    bool row_open;      /* it has more fields */
    bool quoted;        /* the last field was */
    char *field;        /* the last field or comment, without its quotes and outer blanks */
    ml_powers *powers;
    ml_hash_lines comments;
    bool warned_of_comment;
} ml_scanner;

/* Its memory is scratch; check ml_reading() before using it. */
ml_scanner ml_open_scanner(ml_source *source);

/* Passes over the rest of this line, whatever it holds, and its end. */
void ml_skip_line(ml_scanner *scanner);

/* Moves to the next row that is not empty, once all the fields of this one are taken. The text of
 * a comment, after its mark, is in `field`. */
ml_row_kind ml_scan_row(ml_scanner *scanner);

/* As ml_scan_row(), passing over comments. False at the end. */
bool ml_scan_data_row(ml_scanner *scanner);

/* Warns if the line that comes next is a comment that looks like a row of data. */
void ml_check_comment(ml_scanner *scanner);

/* False at the end of the row. */
bool ml_scan_field(ml_scanner *scanner);

/* The meaning of the last field. The numbers of a file must agree on the decimal mark. */
ml_cell ml_field_cell(ml_scanner *scanner);

/* The last field as a value, NaN if it is missing. Text is refused. */
double ml_field_value(ml_scanner *scanner);

/* Takes up to `most` fields for as long as they are plain numbers, and returns how many. */
size_t ml_scan_plain_numbers(ml_scanner *scanner, double *values, size_t most);

/* From the end of a row, takes up to `most` further rows for as long as they are `width` plain
 * numbers and nothing else, and returns how many. */
size_t ml_scan_plain_rows(ml_scanner *scanner, double *values, size_t width, size_t most);

/* Takes up to `most` fields as values, and returns how many the row had. */
size_t ml_scan_values(ml_scanner *scanner, double *values, size_t most);

/* Takes the rest of the row. False, with `column` at the field, if one is not empty. */
bool ml_scan_row_end(ml_scanner *scanner);

/* Refuses the file if its commas could still be either decimal marks or groups of thousands. */
void ml_check_decimal_mark(ml_scanner *scanner);

#endif
