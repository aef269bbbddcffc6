/* The cells of a sheet, and the texts that they share, as CSV. */
#include <stdlib.h>
#include <string.h>

#include "io/excel/workbook.h"
#include "io/text/decimal.h"

enum { MOST_ROWS = 1 << 20, MOST_COLUMNS = 1 << 14 }; /* Excel's own limits */

/* Gathers the text of the elements v and t, but for the phonetic guides of Japanese. */
typedef struct {
    ml_workbook *book;
    ml_buffer *into;
    bool open, phonetic;
} gatherer;

static void note_element(gatherer *g, const char *element, bool starts)
{
    if (strcmp(element, "rPh") == 0)
        g->phonetic = starts;
    g->open = starts && !g->phonetic && (strcmp(element, "t") == 0 || strcmp(element, "v") == 0);
}

static void gather(void *state, const char *text, size_t size)
{
    gatherer *g = state;
    if (g->open)
        ml_append(g->book->reader, g->into, text, size);
}

static void start_string(void *state, const char *element, const char **attributes)
{
    (void)attributes;
    gatherer *g = state;
    note_element(g, element, true);
    if (strcmp(element, "si") == 0)
        ml_append(g->book->reader, &g->book->string_starts, &g->into->size, sizeof(size_t));
}

static void end_string(void *state, const char *element)
{
    gatherer *g = state;
    note_element(g, element, false);
    if (strcmp(element, "si") == 0)
        ml_append(g->book->reader, g->into, "", 1);
}

void ml_read_strings(ml_workbook *book, const char *path)
{
    gatherer g = {.book = book, .into = &book->strings};
    ml_parse_part(book, path, (ml_xml_handlers){start_string, gather, end_string, &g});
}

typedef struct {
    uint32_t row, column; /* from 1 */
    size_t end;           /* of its field in `fields` */
} cell;

typedef struct {
    gatherer gatherer; /* first, for gather() */
    const char *name;
    ml_buffer content;       /* of the present cell */
    ml_buffer cells, fields; /* those that are not empty */
    size_t row, column, style, first_column, last_column;
    bool shared, numeric, formula, has_digits;
} sheet;

/* "AB12" is in column 28. A cell without a reference follows the one before. */
static size_t column_of(const char *reference, size_t previous)
{
    size_t column = 0;
    for (; *reference >= 'A' && *reference <= 'Z' && column <= MOST_COLUMNS; reference++)
        column = 26 * column + (size_t)(*reference - 'A') + 1;
    return column ? column : previous + 1;
}

static void move_to(sheet *s, size_t row, size_t column)
{
    bool forward = row > s->row || (row == s->row && column > s->column);
    if (!forward || row == 0 || row > MOST_ROWS || column > MOST_COLUMNS)
        ml_refuse(s->gatherer.book->reader, 0,
                  "the cells of the sheet '%s' are out of order; save the workbook again", s->name);
    s->row = row;
    s->column = column;
}

static void start_in_sheet(void *state, const char *element, const char **attributes)
{
    sheet *s = state;
    note_element(&s->gatherer, element, true);
    s->formula |= strcmp(element, "f") == 0;
    const char *place = ml_attribute(attributes, "r"), *type = ml_attribute(attributes, "t");
    if (strcmp(element, "row") == 0) {
        move_to(s, *place ? strtoul(place, NULL, 10) : s->row + 1, 0);
    } else if (strcmp(element, "c") == 0) {
        move_to(s, s->row, column_of(place, s->column));
        s->content.size = 0;
        s->formula = false;
        s->shared = strcmp(type, "s") == 0;
        s->numeric = !*type || strcmp(type, "n") == 0;
        s->style = strtoul(ml_attribute(attributes, "s"), NULL, 10);
    }
}

static const char *shared_string(sheet *s, const char *number)
{
    ml_workbook *book = s->gatherer.book;
    size_t index = strtoul(number, NULL, 10);
    if (index < book->string_starts.size / sizeof(size_t))
        return (const char *)book->strings.data + ((const size_t *)book->string_starts.data)[index];
    ml_refuse(book->reader, 0, "row %zu of the sheet '%s' has lost a text; save the workbook again",
              s->row, s->name);
    return "";
}

/* Line ends become blanks, so that the lines of messages are the rows of the sheet. */
static void add_field(sheet *s, const char *text)
{
    ml_reader *reader = s->gatherer.book->reader;
    bool quoted = strpbrk(text, ",\"") || strchr("#%", *text);
    ml_append(reader, &s->fields, "\"", quoted);
    for (const char *c = text; *c; c++) {
        ml_append(reader, &s->fields, "\"", *c == '"');
        ml_append(reader, &s->fields, strchr("\r\n\t", *c) ? " " : c, 1);
    }
    ml_append(reader, &s->fields, "\"", quoted);
    ml_append(reader, &s->cells, &(cell){(uint32_t)s->row, (uint32_t)s->column, s->fields.size},
              sizeof(cell));
    s->first_column = ml_min(s->first_column, s->column);
    s->last_column = ml_max(s->last_column, s->column);
    s->has_digits |= ml_is_digit(text[*text == '-']) && !text[strspn(text, "0123456789+-.,eE")];
}

static void end_in_sheet(void *state, const char *element)
{
    sheet *s = state;
    ml_workbook *book = s->gatherer.book;
    note_element(&s->gatherer, element, false);
    if (strcmp(element, "c") != 0)
        return;
    if (s->content.size == 0 && s->formula && s->numeric)
        ml_refuse(book->reader, 0,
                  "the formula in row %zu, column %zu of the sheet '%s' was never calculated; open "
                  "the workbook in a spreadsheet and save it",
                  s->row, s->column, s->name);
    ml_append(book->reader, &s->content, "", 1);
    if (!ml_reading(book->reader) || s->content.size == 1)
        return;
    const char *text = s->shared ? shared_string(s, s->content.data) : s->content.data;
    ml_short_text date = s->numeric ? ml_date_text(book, s->style, text) : (ml_short_text){{0}};
    if (*text)
        add_field(s, *date.text ? date.text : text);
}

static void repeat(ml_reader *reader, ml_buffer *text, char byte, size_t count)
{
    char *room = ml_extend(reader, text, count);
    if (room)
        memset(room, byte, count);
}

/* Every row gets all the columns from the first in use to the last. */
static ml_buffer lay_out(ml_reader *reader, const sheet *s)
{
    ml_buffer text = {0};
    const cell *cells = s->cells.data;
    size_t count = s->cells.size / sizeof *cells, row = 1, column = s->first_column, start = 0;
    for (size_t i = 0; i < count; start = cells[i++].end) {
        repeat(reader, &text, '\n', cells[i].row - row);
        repeat(reader, &text, ',', cells[i].column - column);
        ml_append(reader, &text, (const char *)s->fields.data + start, cells[i].end - start);
        bool ends_row = i + 1 == count || cells[i + 1].row != cells[i].row;
        repeat(reader, &text, ',', ends_row ? s->last_column - cells[i].column : 0);
        row = cells[i].row;
        column = ends_row ? s->first_column : cells[i].column;
    }
    repeat(reader, &text, '\n', 1);
    return text;
}

ml_buffer ml_sheet_text(ml_workbook *book, const char *name, const char *path)
{
    sheet s = {
        .gatherer = {.book = book, .into = &s.content}, .name = name, .first_column = SIZE_MAX};
    if (!ml_parse_part(book, path, (ml_xml_handlers){start_in_sheet, gather, end_in_sheet, &s}))
        ml_refuse(book->reader, 0, "the sheet '%s' is not in the file; save the workbook again",
                  name);
    ml_buffer text =
        s.has_digits && ml_reading(book->reader) ? lay_out(book->reader, &s) : (ml_buffer){0};
    free(s.content.data);
    free(s.cells.data);
    free(s.fields.data);
    return text;
}
