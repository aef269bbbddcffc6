#include "tensor-plot/text.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

static bool is_harmless(const char *text)
{
    for (; *text; text++)
        if (!isalnum((unsigned char)*text) && !strchr(" ,.:()_-", *text))
            return false;
    return true;
}

/* Users' text must stay text, and gnuplot runs what stands between backquotes. So a line goes out
 * as it is only if it is plainly harmless, and otherwise as octal escapes, which gnuplot decodes
 * after it has parsed the command. */
void put_lines(FILE *out, cli_texts lines)
{
    fputc('"', out);
    for (size_t i = 0; i < lines.count; i++) {
        fputs(i ? "\\n" : "", out);
        if (is_harmless(lines.values[i]))
            fputs(lines.values[i], out);
        else
            for (const unsigned char *c = (const unsigned char *)lines.values[i]; *c; c++)
                fprintf(out, "\\%03o", iscntrl(*c) ? ' ' : *c);
    }
    fputc('"', out);
}

void put_string(FILE *out, const char *text)
{
    put_lines(out, (cli_texts){text != NULL, &text});
}

static bool continues_character(char byte)
{
    return ((unsigned char)byte & 0xc0) == 0x80;
}

/* After DejaVu Sans, a wide font. The first byte of a character stands for all of it. */
static double byte_width(char byte)
{
    unsigned char c = (unsigned char)byte;
    double ems = continues_character(byte)                          ? 0
                 : c >= 0xe0 || strchr("mwMW@%", c)                 ? 1.05
                 : c >= 0x80 || isupper(c) || strchr("#&+<=>^~", c) ? 0.82
                 : strchr(" .,:;'!|()[]/-fijlrt", c)                ? 0.42
                 : strchr("_cszkxvy", c)                            ? 0.6
                                                                    : 0.66;
    return ems * FONT_SIZE;
}

double text_width(const char *text)
{
    double width = 0;
    for (; *text; text++)
        width += byte_width(*text);
    return width;
}

double widest(cli_texts texts)
{
    double width = 0;
    for (size_t i = 0; i < texts.count; i++)
        width = fmax(width, text_width(texts.values[i]));
    return width;
}

/* The bytes of as many whole characters as fit, but of one at least. */
static size_t bytes_within(const char *text, double width)
{
    size_t bytes = 0;
    for (; text[bytes]; bytes++) {
        width -= byte_width(text[bytes]);
        if (width < 0 && bytes > 0 && !continues_character(text[bytes]))
            break;
    }
    return bytes;
}

static size_t first_line(const char *text, double width)
{
    size_t most = bytes_within(text, width);
    for (size_t bytes = most; text[most] && bytes > most / 2; bytes--)
        if (strchr(" _-/,", text[bytes - 1]))
            return bytes;
    return most;
}

cli_texts wrapped(const char *text, double width)
{
    text = shortened(text, fmax(2 * width, LONGEST_NAME));
    const char **lines = cli_alloc(strlen(text) + 1, sizeof *lines);
    size_t count = 0;
    for (size_t bytes = 0; *text; text += bytes) {
        bytes = first_line(text, width);
        lines[count++] = cli_format("%.*s", (int)bytes, text);
    }
    return (cli_texts){count, lines};
}

const char *shortened(const char *text, double width)
{
    if (text_width(text) <= width)
        return text;
    double half = (width - text_width("...")) / 2;
    const char *tail = text + bytes_within(text, text_width(text) - half);
    return cli_format("%.*s...%s", (int)bytes_within(text, half), text, tail);
}
