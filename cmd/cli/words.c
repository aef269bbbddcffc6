/* Memory and texts that last until the program ends. */
#include <ctype.h>
#include <stdarg.h>
#include <string.h>

#include "cli/internal.h"

/* A workspace apart from cli_work(), whose memory a program may release. */
void *cli_alloc(size_t count, size_t size)
{
    static ml_context context;
    static ml_work lasting = {.context = &context};
    void *memory = ml_alloc(&lasting, count, size);
    if (!memory)
        cli_fail(CLI_EXIT_SYSTEM, "%s", context.message);
    return memory;
}

ml_memory **cli_lasting(void)
{
    return cli_alloc(1, sizeof(ml_memory *));
}

const char *cli_format(const char *format, ...)
{
    va_list arguments, again;
    va_start(arguments, format);
    va_copy(again, arguments);
    size_t size = (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
    char *text = cli_alloc(size, 1);
    vsnprintf(text, size, format, again);
    va_end(again);
    va_end(arguments);
    return text;
}

/* The room doubles whenever the count reaches a power of two. */
void cli_append(cli_texts *list, const char *text)
{
    const char **values = (const char **)list->values;
    if ((list->count & (list->count - 1)) == 0) {
        values = cli_alloc(2 * list->count + 1, sizeof *values);
        for (size_t i = 0; i < list->count; i++)
            values[i] = list->values[i];
    }
    values[list->count++] = text;
    list->values = values;
}

cli_texts cli_split(const char *text, char separator)
{
    size_t count = *text != '\0';
    for (const char *c = text; *c; c++)
        count += *c == separator;
    const char **parts = cli_alloc(count, sizeof *parts);
    for (size_t i = 0; i < count; i++) {
        const char *end = strchrnul(text, separator);
        parts[i] = cli_format("%.*s", (int)(end - text), text);
        text = end + 1;
    }
    return (cli_texts){count, parts};
}

const char *cli_join(cli_texts words, const char *separator)
{
    enum { MOST_SHOWN = 40 };
    const char *text = "";
    for (size_t i = 0; i < ml_min(words.count, MOST_SHOWN); i++)
        text = cli_format("%s%s%s", text, i ? separator : "", words.values[i]);
    return words.count > MOST_SHOWN ? cli_format("%s%s...", text, separator) : text;
}

cli_texts cli_names(const ml_bundle *bundle)
{
    const char **names = cli_alloc(bundle->count, sizeof *names);
    for (size_t i = 0; i < bundle->count; i++)
        names[i] = bundle->entries[i].name;
    return (cli_texts){bundle->count, names};
}

/* The fewest insertions, deletions, changes and swaps of neighbours that turn a into b, in any
 * case (Damerau, Commun. ACM 7, 1964). */
static size_t edit_distance(const char *a, const char *b)
{
    enum { LONGEST = 32 };
    size_t m = strnlen(a, LONGEST), n = strnlen(b, LONGEST), d[LONGEST + 1][LONGEST + 1];
    for (size_t i = 0; i <= m; i++)
        for (size_t j = 0; j <= n; j++) {
            if (i == 0 || j == 0) {
                d[i][j] = i + j;
                continue;
            }
            bool changed = tolower((unsigned char)a[i - 1]) != tolower((unsigned char)b[j - 1]);
            d[i][j] = ml_min(d[i - 1][j - 1] + changed, ml_min(d[i - 1][j], d[i][j - 1]) + 1);
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                d[i][j] = ml_min(d[i][j], d[i - 2][j - 2] + 1);
        }
    return d[m][n];
}

const char *cli_suggestion(const char *typed, cli_texts words, const char *prefix)
{
    size_t length = strlen(typed), least = (length + 1) / 3 + 1;
    const char *closest = NULL;
    for (size_t i = 0; i < words.count; i++) {
        const char *word = words.values[i];
        size_t distance = edit_distance(typed, word), shared = ml_min(length, strlen(word));
        if (shared >= 3 && strncmp(typed, word, shared) == 0)
            distance = ml_min(distance, 1);
        if (distance < least) {
            least = distance;
            closest = word;
        }
    }
    return closest ? cli_format("did you mean %s%s? ", prefix, closest) : "";
}
