/* Parses a command line by the option tables. Options are never abbreviated, so that a new one
 * cannot break a script. */
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "cli/internal.h"
#include "io/text/decimal.h"

static cli_texts operands, given;

cli_texts cli_operands(void)
{
    return operands;
}

static size_t position(cli_texts words, const char *word)
{
    size_t i = 0;
    while (i < words.count && strcmp(words.values[i], word) != 0)
        i++;
    return i;
}

bool cli_given(const char *name)
{
    return position(given, name) < given.count;
}

void cli_add_choice(cli_option *option, const char *word, const char *help)
{
    option->value = option->value ? cli_format("%s|%s", option->value, word) : word;
    option->help = option->help ? cli_format("%s; %s: %s", option->help, word, help)
                                : cli_format("%s: %s", word, help);
}

void cli_add_operand(const char *path)
{
    cli_append(&operands, path);
}

void cli_add_standard_input(void)
{
    cli_add_operand("-");
}

size_t cli_parse_count(const cli_option *option, const char *text)
{
    char *end = NULL;
    errno = 0;
    size_t count = strtoull(text, &end, 10);
    if (*end == 'e' || *end == 'E') { /* 1e6 */
        double real = strtod(text, &end);
        errno = real == floor(real) && fabs(real) < 0x1p63 ? 0 : ERANGE;
        count = errno ? 0 : (size_t)fabs(real);
    }
    if (!ml_is_digit(*text) || *end || errno || count < option->least)
        cli_fail(CLI_EXIT_USAGE, "--%s %s takes %s from %zu up%s, not '%s'", option->name,
                 option->value, strchr(option->value, ',') ? "whole numbers" : "a whole number",
                 option->least, option->kind == CLI_COUNT_OR_AUTO ? " or auto" : "", text);
    return count;
}

static double parse_real(const cli_option *option, const char *text)
{
    char *end = NULL;
    double value = strtod(text, &end);
    bool nonnegative = option->kind == CLI_NONNEGATIVE;
    if (end == text || *end || !isfinite(value) || (nonnegative && value < 0))
        cli_fail(CLI_EXIT_USAGE, "--%s takes a finite number%s, such as 0.5 or 1e-8, not '%s'",
                 option->name, nonnegative ? " from 0 up" : "", text);
    return value;
}

static int parse_choice(const cli_option *option, const char *text)
{
    cli_texts choices = cli_split(option->value, '|');
    size_t chosen = position(choices, text);
    if (chosen == choices.count)
        cli_fail(CLI_EXIT_USAGE, "--%s cannot be '%s'; %schoose from %s", option->name, text,
                 cli_suggestion(text, choices, ""), cli_join(choices, ", "));
    return (int)chosen;
}

static void set_list(const cli_option *option, const char *text)
{
    /* A shape may also be typed as it is printed, 5x201x61. */
    bool crossed = option->kind == CLI_COUNTS && strchr(text, 'x');
    cli_texts parts = cli_split(text, crossed ? 'x' : ',');
    if (option->kind == CLI_TEXTS) {
        *(cli_texts *)option->target = parts;
    } else if (option->kind == CLI_REALS) {
        double *values = cli_alloc(parts.count, sizeof *values);
        for (size_t i = 0; i < parts.count; i++)
            values[i] = parse_real(option, parts.values[i]);
        *(cli_reals *)option->target = (cli_reals){parts.count, values};
    } else {
        size_t *values = cli_alloc(parts.count, sizeof *values);
        for (size_t i = 0; i < parts.count; i++)
            values[i] = cli_parse_count(option, parts.values[i]);
        *(cli_counts *)option->target = (cli_counts){parts.count, values};
    }
}

static void set(const cli_option *option, const char *text)
{
    switch (option->kind) {
    case CLI_FLAG:
        *(bool *)option->target = true;
        break;
    case CLI_COUNT:
    case CLI_COUNT_OR_AUTO:
        *(size_t *)option->target = option->kind == CLI_COUNT_OR_AUTO && strcmp(text, "auto") == 0
                                        ? option->automatic
                                        : cli_parse_count(option, text);
        break;
    case CLI_REAL:
    case CLI_NONNEGATIVE:
        *(double *)option->target = parse_real(option, text);
        break;
    case CLI_CHOICE:
        *(int *)option->target = parse_choice(option, text);
        break;
    case CLI_TEXT:
        *(const char **)option->target = text;
        break;
    case CLI_REPEATED_TEXT:
        if (!cli_given(option->name))
            *(cli_texts *)option->target = (cli_texts){0};
        cli_append(option->target, text);
        break;
    default:
        set_list(option, text);
    }
    cli_append(&given, option->name);
}

/* By its name, or if that is NULL, by its letter. `word` is the argument that it stands in. */
static const cli_option *find_option(const char *name, char letter, const char *word)
{
    cli_texts names = {0};
    for (size_t group = 0; group < CLI_OPTION_GROUPS; group++)
        for (const cli_option *option = cli.groups[group].options; option->name; option++) {
            if (name ? strcmp(option->name, name) == 0 : option->letter == letter)
                return option;
            cli_append(&names, option->name);
        }
    cli_fail(CLI_EXIT_USAGE, "there is no option %s; %ssee %s --help",
             name ? cli_format("--%s", name) : cli_format("-%c", letter),
             cli_suggestion(name ? name : word + 1, names, "--"), cli.program->name);
}

/* Sets the option from the attached value or the next argument. Returns how many it has taken. */
static int take(const cli_option *option, const char *attached, const char *next)
{
    if (option->kind == CLI_FLAG && attached)
        cli_fail(CLI_EXIT_USAGE, "--%s takes no value; leave out '=%s'", option->name, attached);
    if (option->kind == CLI_FLAG || (option->kind == CLI_OPTIONAL_COUNTS && !attached)) {
        set(option, "");
        return 0;
    }
    const char *text = attached ? attached : next;
    if (!text || !*text || (!attached && strncmp(text, "--", 2) == 0))
        cli_fail(CLI_EXIT_USAGE, "--%s needs a value; write --%s %s", option->name, option->name,
                 option->value);
    set(option, text);
    return !attached;
}

static int take_letters(const char *word, const char *next)
{
    for (const char *c = word + 1; *c; c++) {
        const cli_option *option = find_option(NULL, *c, word);
        if (c == word + 1 && c[1] && strcmp(c, option->name) == 0)
            cli_fail(CLI_EXIT_USAGE, "there is no option %s; did you mean -%s?", word, word);
        if (option->kind != CLI_FLAG)
            return take(option, c[1] ? c + 1 + (c[1] == '=') : NULL, next);
        take(option, NULL, NULL);
    }
    return 0;
}

void cli_parse(int argc, char **argv, const cli_option *unlisted)
{
    bool options_ended = false;
    for (int i = 1; i < argc; i++) {
        const char *word = argv[i], *next = i + 1 < argc ? argv[i + 1] : NULL;
        if (options_ended || word[0] != '-' || word[1] == '\0') {
            cli_append(&operands, word);
        } else if (strcmp(word, "--") == 0) {
            options_ended = true;
        } else if (word[1] != '-') {
            i += take_letters(word, next);
        } else {
            const char *equals = strchrnul(word, '=');
            const char *name = cli_format("%.*s", (int)(equals - word - 2), word + 2);
            const cli_option *option =
                strcmp(name, unlisted->name) == 0 ? unlisted : find_option(name, 0, word);
            i += take(option, *equals ? equals + 1 : NULL, next);
        }
    }
}
