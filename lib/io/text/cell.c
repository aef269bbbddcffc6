#include "io/text/cell.h"

#include <math.h>
#include <string.h>

#include "io/bytes/unicode.h"
#include "io/text/ascii.h"

enum { LONGEST_NUMBER = 1100 }; /* characters; a double written out in full has 1077 */

static bool is_among(const char *text, const char *const *words)
{
    for (; *words; words++)
        if (ml_is_word(text, *words))
            return true;
    return false;
}

/* The text in ASCII: '-' for a minus sign, '\'' for what groups digits in print, and no space of
 * any kind around it. False if it cannot be a number. */
static bool to_ascii(const char *text, char *ascii)
{
    size_t used = 0, solid = 0;
    while (*text && used < LONGEST_NUMBER) {
        uint32_t code = ml_next_or_windows(&text);
        bool space = code == 0xA0 || code == 0x2009 || code == 0x202F || code == 0x3000;
        bool blank = space || code == ' ' || code == '\t';
        if ((blank && used == 0) || code == 0x200B || code == 0xFEFF)
            continue;
        if (code == 0x2212 || code == 0x2013)
            code = '-';
        else if (space || code == 0x2019)
            code = '\'';
        else if (code > 0xFF00 && code < 0xFF5F) /* the full-width forms */
            code -= 0xFF00 - ' ';
        else if (code >= 0x80)
            return false;
        ascii[used++] = (char)code;
        solid = blank ? solid : used;
    }
    memset(ascii + solid, 0, 1 + ML_DECIMAL_OVERREAD);
    return *text == '\0';
}

/* The end of a whole number whose digits the mark parts into thousands, or NULL. */
static char *end_of_groups(char *text, char mark)
{
    size_t leading = strspn(text, "0123456789");
    if (leading < 1 || leading > 3 || *text == '0' || text[leading] != mark)
        return NULL;
    for (text += leading; *text == mark; text += 4)
        if (strspn(text + 1, "0123456789") != 3)
            return NULL;
    return text;
}

/* Removes the marks between thousands, unless a single one may be the decimal mark. */
static void ungroup(char *digits, char decimal, ml_cell *cell)
{
    char mark = digits[strspn(digits, "0123456789")];
    char *end = mark && mark != decimal && strchr(".,' ", mark) ? end_of_groups(digits, mark) : 0;
    if (!end || (mark == ' ' && *end != ','))
        return;
    if (!decimal && strchr(".,", mark) && strchr(digits, mark) == end - 4 && !strpbrk(end, ".,")) {
        cell->doubtful = *end == '\0';
        return;
    }
    if (mark == '.' || mark == ',')
        cell->mark = mark == '.' ? ',' : '.';
    char *out = digits;
    for (const char *in = digits; in < end; in++)
        if (*in != mark)
            *out++ = *in;
    memmove(out, end, strlen(end) + 1);
}

ml_cell ml_read_cell(ml_powers *powers, const char *text, char decimal)
{
    static const char *const missing[] = {"nan",  "-nan", "+nan", "na",   "n/a",
                                          "#n/a", "#nv",  "<na>", "null", NULL};
    static const char *const infinite[] = {"inf", "infinity", NULL};
    ml_cell cell = {.kind = ML_CELL_TEXT, .value = NAN};
    char ascii[LONGEST_NUMBER + 1 + ML_DECIMAL_OVERREAD];
    if (!to_ascii(text, ascii))
        return cell;
    char *digits = ascii + (*ascii == '-' || *ascii == '+');
    if (!*ascii || (!ml_is_digit(*digits) && is_among(ascii, missing))) {
        cell.kind = *ascii ? ML_CELL_MISSING : ML_CELL_EMPTY;
        return cell;
    }
    if (!ml_is_digit(*digits) && is_among(digits, infinite))
        return (ml_cell){.kind = ML_CELL_NUMBER, .value = *ascii == '-' ? -INFINITY : INFINITY};

    ungroup(digits, decimal, &cell);
    const char *mark = strpbrk(digits, ".,");
    if (mark)
        cell.mark = *mark;
    double value = 0;
    const char *end = ml_parse_decimal(powers, ascii, cell.mark, &value);
    if (end && *end == '\0') {
        cell.kind = ML_CELL_NUMBER;
        cell.value = value;
    }
    return cell;
}

bool ml_is_formula_error(const char *text)
{
    size_t length = *text == '#' ? 1 + strspn(text + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ/0") : 0;
    return length > 3 && (text[length] == '!' || text[length] == '?');
}

bool ml_needs_guard(const char *text, bool among_numbers)
{
    const char *bare = text + strspn(text, "'");
    ml_cell cell = ml_read_cell(NULL, bare, 0);
    if (cell.kind == ML_CELL_NUMBER && isfinite(cell.value) && !strchr(" \t", *bare))
        return among_numbers || bare != text;
    return cell.kind != ML_CELL_TEXT || strchr("=+-@#% \t\r\n\x1A", *bare) ||
           strncmp(bare, "\xEF\xBB\xBF", 3) == 0;
}

const char *ml_unguarded(const char *text)
{
    return text + (*text == '\'' && ml_needs_guard(text + 1, true));
}
