/* --help, from the program's tables. */
#include <string.h>

#include "cli/internal.h"

enum { WIDTH = 80, HELP_COLUMN = 26 };

const cli_item cli_exit_statuses[] = {
    {"0", "done"},
    {"1", "a result was written, but it is in doubt"},
    {"2", "a wrong command line"},
    {"3", "bad input, or a problem that the method cannot pose; nothing was written"},
    {"4", "the system failed: memory, disk or a write"},
    {0}};

const char *cli_option_synopsis(const cli_option *option)
{
    const char *letter = option->letter ? cli_format("-%c, ", option->letter) : "";
    if (option->kind == CLI_FLAG)
        return cli_format("%s--%s", letter, option->name);
    if (option->kind == CLI_OPTIONAL_COUNTS)
        return cli_format("%s--%s[=%s]", letter, option->name, option->value);
    return cli_format("%s--%s %s", letter, option->name, option->value);
}

const char *cli_operand_synopsis(void)
{
    const char *operands = cli.program->operands ? cli.program->operands : "[[NAME=]FILE]...";
    return cli_format("[OPTION]...%s%s", *operands ? " " : "", operands);
}

/* Continues a line that has reached `column`, and indents the further lines as far. */
static void wrap(const char *text, int column)
{
    for (int reached = column; *text;) {
        int length = (int)strcspn(text, " \n");
        if (reached > column && reached + 1 + length > WIDTH)
            reached = printf("\n%*s", column, "") - 1;
        reached += printf("%s%.*s", reached > column ? " " : "", length, text);
        text += length;
        if (strncmp(text, "\n\n", 2) == 0)
            reached = printf("\n\n%*s", column, "") - 2;
        text += strspn(text, " \n");
    }
    putchar('\n');
}

/* A list of choices breaks after a bar. Returns the column that it reaches. */
static int print_item(const char *item)
{
    int reached = printf("  ");
    while (*item) {
        int length = (int)strcspn(item, "|");
        length += item[length] == '|';
        if (reached > HELP_COLUMN && reached + length > WIDTH)
            reached = printf("\n%*s", HELP_COLUMN / 2, "") - 1;
        reached += printf("%.*s", length, item);
        item += length;
    }
    return reached;
}

static void print_row(const char *item, const char *help)
{
    int reached = print_item(item);
    if (reached + 2 > HELP_COLUMN)
        reached = printf("\n") - 1;
    printf("%*s", HELP_COLUMN - reached, "");
    wrap(help, HELP_COLUMN);
}

static void print_items(const char *title, const cli_item *items)
{
    if (items && items->item)
        printf("\n%s:\n", title);
    for (; items && items->item; items++)
        print_row(items->item, items->help);
}

void cli_print_usage(FILE *out)
{
    const cli_program *program = cli.program;
    fprintf(out, "%s: %s\n\nUsage: %s %s\n", program->name, program->summary, program->name,
            cli_operand_synopsis());
}

void cli_print_help(void)
{
    const cli_program *program = cli.program;
    cli_print_usage(stdout);
    putchar('\n');
    wrap(program->description ? program->description : "", 0);
    print_items("Reads", program->reads);
    print_items("Writes", program->writes);
    for (const cli_option_group *group = cli.groups; group < cli.groups + CLI_OPTION_GROUPS;
         group++) {
        if (group->options->name)
            printf("\n%s:\n", group->title);
        for (const cli_option *option = group->options; option->name; option++)
            print_row(cli_format("%s%s", option->letter ? "" : "    ", cli_option_synopsis(option)),
                      option->help);
    }
    print_items("Exit status", cli_exit_statuses);
    printf("\nExamples:\n");
    for (const cli_item *example = program->examples; example && example->item; example++)
        printf("  # %s\n  %s\n", example->help, example->item);
}
