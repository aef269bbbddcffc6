#include "io/text/scanner.h"

#include <csv.h>
#include <string.h>

#include "io/text/ascii.h"

enum {
    FIELD_ROOM = ML_MAX_FIELD + 1, /* with a guarding apostrophe */
    END_OF_DOS_FILE = 0x1A
};

ml_scanner ml_open_scanner(ml_source *source)
{
    ml_reader *reader = source->reader;
    return (ml_scanner){.source = source,
                        .reader = reader,
                        .decimal = reader->options->decimal,
                        .line = 1,
                        .field = ml_alloc(reader->work, FIELD_ROOM + 1, 1),
                        .powers = ml_alloc(reader->work, 1, sizeof(ml_powers))};
}

/* The next byte, not taken; -1 at the end. */
static inline int next(const ml_scanner *s)
{
    return ml_peek(s->source, 1) ? (unsigned char)*s->source->at : -1;
}

static inline bool ends_line(int c)
{
    return c == '\n' || c == '\r' || c == -1;
}

static inline bool is_blank(const ml_scanner *s, int c)
{
    return c == ' ' || (c == '\t' && s->separator != '\t');
}

static inline bool ends_field(const ml_scanner *s, int c)
{
    return ends_line(c) || c == s->separator || (s->separator == ' ' && c == '\t');
}

static void skip_blanks(ml_scanner *s)
{
    while (is_blank(s, next(s)))
        s->source->at++;
}

void ml_skip_line(ml_scanner *s)
{
    while (!ends_line(next(s)))
        s->source->at++;
    /* Text that was converted to CR LF twice ends its lines in CR CR LF. */
    size_t length = next(s) == '\r' && ml_comes_next(s->source, "\r\r\n", 3) ? 3
                    : next(s) == '\r' && ml_comes_next(s->source, "\r\n", 2) ? 2
                                                                             : next(s) != -1;
    s->source->at += length;
    s->line += length > 0;
    s->column = 0;
    s->row_open = false;
}

/* Keeps as much of the line as a field holds, without what a spreadsheet adds around it. */
static void take_comment(ml_scanner *s)
{
    s->source->at += next(s) == '"' ? 2 : 1;
    skip_blanks(s);
    size_t length = 0;
    for (int c = next(s); !ends_line(c); s->source->at++, c = next(s))
        if (length < FIELD_ROOM)
            s->field[length++] = (char)c;
    while (length > 0 && strchr(",;|\t \"", s->field[length - 1]))
        length--;
    s->field[length] = '\0';
    s->column = 1;
}

/* No blank follows the #, and the last of several fields is a number or missing. */
static bool is_like_data(const ml_scanner *s, const char *line)
{
    char field[64];
    const char *end = line + strcspn(line, "\r\n");
    while (end > line && (end[-1] == s->separator || strchr(" \t\"", end[-1])))
        end--;
    const char *start = end;
    while (start > line && !ends_field(s, (unsigned char)start[-1]))
        start--;
    if (start == line || strchr(" \t#", line[1]) || end - start >= (long)sizeof field)
        return false;
    start += *start == '"';
    *(char *)mempcpy(field, start, (size_t)(end - start)) = '\0';
    return ml_read_cell(s->powers, field, 0).kind != ML_CELL_TEXT;
}

static bool starts_comment(const ml_scanner *s, const char *text)
{
    bool numbered = *text == '#' && s->comments == ML_HASH_NUMBERS && ml_is_digit(text[1]) &&
                    is_like_data(s, text);
    if (numbered || (s->comments == ML_HASH_DATA && text[*text == '"'] == '#'))
        return false;
    if (*text == '#')
        return !ml_starts_with_word(text, "#N/A") && strncmp(text, "#NV", 3) != 0 &&
               !ml_is_formula_error(text);
    return (text[0] == '%' && (text[1] == ' ' || text[1] == '%')) ||
           (text[0] == '"' && text[1] == '#' && text[2] == ' ');
}

void ml_check_comment(ml_scanner *s)
{
    if (s->comments == ML_HASH_COMMENT || s->warned_of_comment || next(s) != '#')
        return;
    ml_peek(s->source, ML_MAX_FIELD);
    s->warned_of_comment = starts_comment(s, s->source->at) && is_like_data(s, s->source->at);
    if (s->warned_of_comment)
        ml_remark(
            s->reader, s->line,
            "this line looks like data, but starts with # and is left out; give {--comments "
            "no|comments = ML_NO} to read such lines, or {--comments yes|ML_YES} to confirm it");
}

ml_row_kind ml_scan_row(ml_scanner *s)
{
    if (s->column > 0)
        ml_skip_line(s);
    for (s->empty_rows = s->hollow_rows = 0; ml_reading(s->reader); s->empty_rows++) {
        skip_blanks(s);
        if (next(s) == -1 || (next(s) == END_OF_DOS_FILE && ml_peek(s->source, 2) == 1))
            break;
        if (ml_is_digit(*s->source->at) || *s->source->at == '-') {
            s->row_open = true;
            return ML_ROW_FIELDS;
        }
        ml_peek(s->source, ML_MAX_FIELD);
        const char *c = s->source->at;
        if (starts_comment(s, c)) {
            ml_check_comment(s);
            take_comment(s);
            return ML_ROW_COMMENT;
        }
        while (*c == s->separator || is_blank(s, *c) ||
               (c[0] == '"' && c[1] == '"' && (c > s->source->at || c[2] == s->separator)))
            c += *c == '"' ? 2 : 1;
        if (!ends_line(c == s->source->end && s->source->drained ? -1 : (unsigned char)*c)) {
            s->row_open = true;
            return ML_ROW_FIELDS;
        }
        s->hollow_rows += c > s->source->at;
        ml_skip_line(s);
    }
    return ML_ROW_END;
}

bool ml_scan_data_row(ml_scanner *s)
{
    ml_row_kind kind = ml_scan_row(s);
    while (kind == ML_ROW_COMMENT)
        kind = ml_scan_row(s);
    return kind == ML_ROW_FIELDS;
}

static void refuse_field(ml_scanner *s, size_t line, bool binary)
{
    if (binary)
        ml_refuse(s->reader, line,
                  "this is neither text nor a binary format that can be read; save the data as CSV "
                  "or .npy");
    else
        ml_refuse(s->reader, line,
                  "a field is past the limit of %d bytes; look for an unclosed quote, or give "
                  "{--separator|the option separator}",
                  ML_MAX_FIELD);
}

static void take_bare_field(ml_scanner *s)
{
    size_t length = 0;
    for (int c = next(s); !ends_field(s, c); s->source->at++, c = next(s)) {
        if (c == '\0' || length == FIELD_ROOM) {
            refuse_field(s, s->line, c == '\0');
            break;
        }
        s->field[length++] = (char)c;
    }
    while (length > 0 && is_blank(s, s->field[length - 1]))
        length--;
    s->field[length] = '\0';
}

static void on_quoted_field(void *text, size_t length, void *scanner)
{
    ml_scanner *s = scanner;
    if (length > FIELD_ROOM || memchr(text, '\0', length))
        refuse_field(s, s->line, length <= FIELD_ROOM);
    else
        *(char *)mempcpy(s->field, text, length) = '\0';
    s->quoted = true;
}

static int ends_blank_separated(unsigned char c)
{
    return c == '\t' || ends_line(c);
}

static int is_space_only(unsigned char c)
{
    return c == ' ';
}

/* libcsv is fed a byte at a time, so that it stops at the end of the field. */
static void take_quoted_field(ml_scanner *s)
{
    struct csv_parser parser;
    csv_init(&parser, CSV_STRICT | CSV_STRICT_FINI);
    csv_set_delim(&parser, (unsigned char)s->separator);
    csv_set_space_func(&parser, is_space_only);
    if (s->separator == ' ')
        csv_set_term_func(&parser, ends_blank_separated);
    size_t first_line = s->line;
    for (int c = next(s), before = 0; ml_reading(s->reader); before = c, c = next(s)) {
        bool sound = c == -1 ? csv_fini(&parser, on_quoted_field, NULL, s) == 0
                             : csv_parse(&parser, s->source->at, 1, on_quoted_field, NULL, s) == 1;
        if (!sound && csv_error(&parser) == CSV_ENOMEM)
            ml_fail(s->reader->work, ML_ERROR_MEMORY, "out of memory in a quoted field");
        else if (!sound)
            ml_refuse(s->reader, first_line,
                      "a quote is not closed at the end of its field; close it, and double any "
                      "quote inside");
        else if (csv_get_buffer_size(&parser) > (size_t)2 * ML_MAX_FIELD)
            refuse_field(s, first_line, false);
        if (s->quoted || c == -1)
            break;
        s->line += c == '\r' || (c == '\n' && before != '\r');
        s->source->at++;
    }
    csv_free(&parser);
}

bool ml_scan_field(ml_scanner *s)
{
    if (!s->row_open || !ml_reading(s->reader))
        return false;
    skip_blanks(s);
    s->quoted = false;
    s->field[0] = '\0';
    if (next(s) == '"')
        take_quoted_field(s);
    else
        take_bare_field(s);
    s->column++;
    if (s->separator == ' ')
        skip_blanks(s);
    s->row_open = !ends_line(next(s)) &&
                  !(s->separator == ' ' && next(s) == '#' && ml_comes_next(s->source, "# ", 2));
    s->source->at += s->row_open && s->separator != ' ';
    return ml_reading(s->reader);
}

ml_cell ml_field_cell(ml_scanner *s)
{
    ml_cell cell = ml_read_cell(s->powers, s->field, s->reader->options->decimal);
    if (cell.kind != ML_CELL_NUMBER || !cell.mark)
        return cell;
    if (s->decimal ? cell.mark != s->decimal : cell.mark == '.' && s->doubt_line)
        ml_refuse(s->reader, s->line,
                  "'%.40s' has a decimal %s, unlike the other numbers; mend it, or give {--decimal "
                  "point or comma|the option decimal} if the other mark groups thousands",
                  s->field, cell.mark == '.' ? "point" : "comma");
    /* Semicolons part the fields where the comma is taken for the decimal mark. */
    bool in_doubt = !s->decimal && cell.mark == ',' && cell.doubtful && s->separator != ';';
    if (!in_doubt)
        s->decimal = cell.mark;
    else if (!s->doubt_line)
        s->doubt_line = s->line;
    return cell;
}

void ml_check_decimal_mark(ml_scanner *s)
{
    if (s->doubt_line && !s->decimal)
        ml_refuse(s->reader, s->doubt_line,
                  "a comma before three digits, as in 1,234, may be a decimal mark or group "
                  "thousands; give {--decimal comma or --decimal point|decimal = ',' or '.'}");
}

double ml_field_value(ml_scanner *s)
{
    ml_cell cell = ml_field_cell(s);
    if (cell.kind == ML_CELL_TEXT)
        ml_refuse(
            s->reader, s->line,
            "'%.40s' in column %zu is not a number; correct it or write NaN, or if the line holds "
            "no data, start it with # (or see {--header and --skip|the options header and skip})",
            s->field, s->column);
    return cell.value;
}

/* Reads plain numbers from *at on, and moves it past them and their separators. A number that the
 * end of the window cuts is followed by a zero byte, and so is not taken. */
static inline size_t parse_numbers(const ml_scanner *s, const char **at, double *values,
                                   size_t most, bool *row_open)
{
    char separator = s->separator, mark = (char)(s->decimal == separator ? '\0' : s->decimal);
    size_t count = 0;
    for (; count < most && *row_open; count++) {
        const char *start = *at;
        while (is_blank(s, *start))
            start++;
        const char *end = ml_parse_decimal(s->powers, start, mark, &values[count]), *after = end;
        if (!end)
            break;
        while (is_blank(s, *after))
            after++;
        if (*after == separator)
            after++;
        else if (*after == '\n' || *after == '\r')
            *row_open = false;
        else if (separator != ' ' || after == end || *after == '\0' || *after == '#')
            break;
        *at = after;
    }
    return count;
}

size_t ml_scan_plain_numbers(ml_scanner *s, double *values, size_t most)
{
    size_t count = parse_numbers(s, &s->source->at, values, most, &s->row_open);
    s->column += count;
    return count;
}

size_t ml_scan_plain_rows(ml_scanner *s, double *values, size_t width, size_t most)
{
    const char *line_end = s->source->at;
    size_t rows = 0;
    for (; rows < most && line_end[*line_end == '\r'] == '\n'; rows++, values += width) {
        const char *at = line_end + (*line_end == '\r') + 1;
        bool row_open = true;
        if (parse_numbers(s, &at, values, width, &row_open) < width || row_open)
            break;
        line_end = at;
    }
    s->source->at = line_end;
    s->line += rows;
    return rows;
}

size_t ml_scan_values(ml_scanner *s, double *values, size_t most)
{
    size_t count = ml_scan_plain_numbers(s, values, most);
    while (count < most && ml_scan_field(s)) {
        values[count++] = ml_field_value(s);
        count += ml_scan_plain_numbers(s, values + count, most - count);
    }
    return count;
}

bool ml_scan_row_end(ml_scanner *s)
{
    while (ml_scan_field(s))
        if (s->field[0] != '\0')
            return false;
    return true;
}
