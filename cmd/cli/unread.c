/* Operands NAME=FILE that the program never read. A misspelt name would else change the result in
 * silence. */
#include <string.h>

#include "cli/internal.h"

typedef struct named_operand {
    const char *name, *path;
    struct named_operand *next;
} named_operand;

static named_operand *unread;
static cli_texts absent;

void cli_note_named_operand(const char *name, const char *path)
{
    named_operand **end = &unread;
    while (*end)
        end = &(*end)->next;
    *end = cli_alloc(1, sizeof **end);
    **end = (named_operand){name, path, NULL};
}

void cli_note_use(const char *name)
{
    for (named_operand **link = &unread; *link;)
        if (strcmp((*link)->name, name) == 0)
            *link = (*link)->next;
        else
            link = &(*link)->next;
}

void cli_note_absence(const char *name)
{
    if (unread)
        cli_append(&absent, cli_format("%s", name));
}

void cli_warn_of_unread(void)
{
    for (; unread; unread = unread->next)
        cli_warn("%s=%s is not read%s; %ssee %s --help for the entries that are", unread->name,
                 unread->path, cli.keep ? ", and --keep only passes it on" : "",
                 cli_suggestion(unread->name, absent, ""), cli.program->name);
}
