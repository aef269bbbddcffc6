/* What the text of one cell means, as people and spreadsheets write it. */
#ifndef ML_IO_TEXT_CELL_H
#define ML_IO_TEXT_CELL_H

#include <stdint.h>

#include "io/text/decimal.h"

typedef enum { ML_CELL_EMPTY, ML_CELL_MISSING, ML_CELL_NUMBER, ML_CELL_TEXT } ml_cell_kind;

typedef struct {
    ml_cell_kind kind;
    double value;  /* NaN unless it is a number */
    char mark;     /* the decimal mark that it shows, or 0 */
    bool doubtful; /* as in 1,234 the mark could be one that groups thousands */
} ml_cell;

/* `decimal` is the mark that the user has stated, or 0. */
ml_cell ml_read_cell(ml_powers *powers, const char *text, char decimal);

/* Whether the text starts as #DIV/0! and the like do, which a spreadsheet shows for a value. */
bool ml_is_formula_error(const char *text);

/* An apostrophe in front keeps a text from being taken for a formula, a comment or, among numbers,
 * a number. Such a text with apostrophes of its own gets one more, so reading can undo it. */
bool ml_needs_guard(const char *text, bool among_numbers);
const char *ml_unguarded(const char *text);

/* FNV-1a */
static inline uint64_t ml_hash(const char *text)
{
    uint64_t hash = 0xCBF29CE484222325;
    for (; *text; text++)
        hash = (hash ^ (unsigned char)*text) * 0x100000001B3;
    return hash;
}

#endif
