/* A look at the first rows of a text, which takes nothing from it. */
#ifndef ML_IO_DETECT_PREVIEW_H
#define ML_IO_DETECT_PREVIEW_H

#include "io/formats/text.h"

enum { ML_PREVIEW_ROWS = 256 };

typedef struct {
    const char *text; /* where it starts; good until the source moves */
    size_t line;
    size_t lead;                                 /* the empty fields that it starts with */
    double leading;                              /* the value after those */
    size_t fields, width;                        /* all of them; up to the last that is not empty */
    size_t numbers, texts;                       /* how many fields are */
    size_t decimals;                             /* numbers that are not written as whole ones */
    uint64_t text_mask, number_mask, index_mask; /* indices are digits alone */
    uint64_t hashes[ML_MAX_ORDER + 1];           /* of the first fields */
    double first;                                /* the value of the first field */
    double last;                                 /* the last number after that */
    size_t comment_line; /* of a comment just before it with a name for each field, or 0 */
    bool first_empty;    /* or "Unnamed: 0", as pandas calls an index that it has read */
    bool first_quoted;
    bool unsplit;        /* a field is several numbers with another separator between them */
    bool counting;       /* the numbers are 0, 1, 2, ... */
    bool monotonic;      /* the numbers after the first field only rise or only fall */
    bool evenly_spaced;  /* and do so in equal steps */
    bool nearly_even;    /* or in steps that are rounded, or change slowly */
    bool first_in_step;  /* from the first field on */
    bool failed;         /* a field is the error of a formula, or the first is like "about 1.5" */
    bool torn;           /* as from a decimal comma: "-0" and digits, or digits after a zero */
    bool bracketed;      /* a field starts as a unit does, with ( or [ */
    bool names_indices;  /* it starts with i and j, or is i and value */
    size_t value_column; /* from 1: the last field that is the word "value"; or 0 */
} ml_row_profile;

typedef struct {
    char separator;
    ml_hash_lines comments;
    bool bundle, toolbox, coordinates;            /* the text says that it is */
    char fault[sizeof((ml_context *)0)->message]; /* that ended the preview, or "" */
    size_t count;
    ml_row_profile rows[ML_PREVIEW_ROWS];
} ml_preview;

typedef struct {
    const ml_row_profile *first, *end;
} ml_row_range;

/* In scratch memory; NULL after a failure. */
const ml_preview *ml_preview_text(const ml_scanner *scanner);

typedef struct {
    void (*read)(ml_scanner *scanner); /* NULL if the text is not from an instrument */
    size_t line;                       /* where that starts */
    char separator;
} ml_instrument;

ml_instrument ml_find_instrument(const ml_scanner *scanner, const ml_preview *preview);

bool ml_first_column_monotonic(ml_row_range rows);

/* Warns if the plan takes for values what looks like an axis. The header may be NULL. */
void ml_check_for_axes(ml_reader *reader, ml_row_range data, const ml_row_profile *header,
                       const ml_table_plan *plan);

/* Finds the header, the labels and the layout, or refuses what could be read in two ways. */
ml_table_plan ml_plan_table(ml_reader *reader, const ml_preview *preview);

/* The part of that plan that says what the rows of data are. The header may be NULL. */
ml_layout ml_find_layout(ml_reader *reader, const ml_preview *preview, ml_row_range rows,
                         const ml_row_profile *header, const ml_table_plan *plan);

#endif
