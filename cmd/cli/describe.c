/* --describe: the manual page, the reference page and the completion, from the program's tables. */
#include <ctype.h>
#include <string.h>

#include "cli/internal.h"
#include "io/bytes/unicode.h"

/* How a page marks up its parts. */
typedef struct {
    void (*section)(const char *title);
    void (*list)(const char *items); /* starts a list of these; may be NULL */
    void (*row)(const char *item, const char *help);
    void (*paragraphs)(const char *text);
    void (*example)(const cli_item *example);
} markup;

static void print_items(const markup *page, const char *title, const char *kind,
                        const cli_item *items)
{
    if (!items || !items->item)
        return;
    page->section(title);
    if (page->list)
        page->list(kind);
    for (; items->item; items++)
        page->row(items->item, items->help);
}

static void print_body(const markup *page)
{
    const cli_program *program = cli.program;
    page->section("Description");
    page->paragraphs(program->description ? program->description : "");
    print_items(page, "Reads", "entry", program->reads);
    print_items(page, "Writes", "entry", program->writes);
    for (size_t group = 0; group < CLI_OPTION_GROUPS; group++) {
        const cli_option *options = cli.groups[group].options;
        size_t count = 0;
        while (options[count].name)
            count++;
        cli_item *items = cli_alloc(count + 1, sizeof *items);
        for (size_t i = 0; i < count; i++)
            items[i] = (cli_item){cli_option_synopsis(&options[i]), options[i].help};
        print_items(page, cli.groups[group].title, "option", items);
    }
    print_items(page, "Exit status", "status", cli_exit_statuses);
    page->section("Examples");
    for (const cli_item *example = program->examples; example && example->item; example++)
        page->example(example);
}

static void roff_text(const char *text)
{
    for (bool line_start = true; *text;) {
        if (strncmp(text, "\n\n", 2) == 0) {
            printf("\n.PP");
            text++;
        }
        uint32_t code = ml_utf8_next(&text);
        if (line_start && code == '.')
            printf("\\&");
        if (code == '-')
            printf("\\-");
        else if (code == '|' && isalpha((unsigned char)*text))
            printf("|\\:"); /* a list of choices may break here */
        else if (code >= 0x80)
            printf("\\[u%04X]", code);
        else if (strchr("\\'`^~", (int)code))
            printf("\\[%s]", code == '\\'   ? "rs"
                             : code == '\'' ? "aq"
                             : code == '`'  ? "ga"
                             : code == '^'  ? "ha"
                                            : "ti");
        else
            putchar((int)code);
        line_start = code == '\n';
    }
}

static void roff_section(const char *title)
{
    printf(".SH ");
    for (; *title; title++)
        putchar(toupper((unsigned char)*title));
    putchar('\n');
}

static void roff_paragraphs(const char *text)
{
    roff_text(text);
    putchar('\n');
}

static void roff_row(const char *item, const char *help)
{
    printf(".TP\n\\fB");
    roff_text(item);
    printf("\\fR\n");
    roff_paragraphs(help);
}

static void roff_example(const cli_item *example)
{
    printf(".PP\n");
    roff_paragraphs(example->help);
    printf(".IP\n.EX\n");
    roff_paragraphs(example->item);
    printf(".EE\n");
}

void cli_print_manual(void)
{
    const cli_program *program = cli.program;
    printf(".TH %s 1 \"\" \"Multilin %s\" \"Multilin\"\n.nh\n.ad l\n", program->name, ml_version());
    roff_section("Name");
    roff_paragraphs(cli_format("%s - %s", program->name, program->summary));
    roff_section("Synopsis");
    roff_paragraphs(cli_format("%s %s", program->name, cli_operand_synopsis()));
    print_body(&(markup){roff_section, NULL, roff_row, roff_paragraphs, roff_example});
    roff_section("See also");
    printf(".BR multilin\\-stream (5)\n");
}

/* Between backquotes only what `always` lists is escaped. */
static void markdown_text(const char *text, const char *always)
{
    for (bool code = false; *text; text++) {
        code ^= *text == '`';
        if (strchr(always, *text) || (!code && strchr("\\*<[", *text)))
            putchar('\\');
        putchar(*text);
    }
}

static void markdown_section(const char *title)
{
    printf("\n## %s\n", title);
}

static void markdown_list(const char *items)
{
    printf("\n| %s | meaning |\n| --- | --- |\n", items);
}

static void markdown_row(const char *item, const char *help)
{
    printf("| ");
    markdown_text(cli_format("`%s`", item), "|");
    printf(" | ");
    markdown_text(help, "|");
    printf(" |\n");
}

static void markdown_paragraphs(const char *text)
{
    putchar('\n');
    markdown_text(text, "");
    putchar('\n');
}

static void markdown_example(const cli_item *example)
{
    printf("\n```sh\n# %s\n%s\n```\n", example->help, example->item);
}

void cli_print_markdown(void)
{
    const cli_program *program = cli.program;
    printf("# %s\n", program->name);
    markdown_paragraphs(
        cli_format("%c%s.", toupper((unsigned char)*program->summary), program->summary + 1));
    printf("\n```text\n%s %s\n```\n", program->name, cli_operand_synopsis());
    print_body(&(markup){markdown_section, markdown_list, markdown_row, markdown_paragraphs,
                         markdown_example});
}

/* What completes the value of an option: its choices, files, or nothing. */
static void print_completion_case(const cli_option *option)
{
    if (option->kind == CLI_FLAG || option->kind == CLI_OPTIONAL_COUNTS ||
        strcmp(option->value, "FILE") == 0)
        return;
    const char *words = option->kind == CLI_COUNT_OR_AUTO ? "auto" : "";
    if (option->kind == CLI_CHOICE)
        words = cli_join(cli_split(option->value, '|'), " ");
    printf("    --%s%s) words='%s' ;;\n", option->name,
           option->letter ? cli_format(" | -%c", option->letter) : "", words);
}

void cli_print_completion(void)
{
    const char *name = cli.program->name, *all = "";
    const char *function = cli_join(cli_split(name, '-'), "_");
    printf("# bash completion for %s\n_%s() {\n"
           "    local current=${2#=} previous=$3 words\n"
           "    [[ $previous == = ]] && previous=${COMP_WORDS[COMP_CWORD - 2]}\n"
           "    case $previous in\n",
           name, function);
    for (size_t group = 0; group < CLI_OPTION_GROUPS; group++)
        for (const cli_option *option = cli.groups[group].options; option->name; option++) {
            print_completion_case(option);
            all = cli_format("%s%s--%s", all, *all ? " " : "", option->name);
        }
    printf("    *)\n"
           "        [[ $current == -* ]] || return 0\n"
           "        words='%s'\n"
           "        ;;\n"
           "    esac\n"
           "    compopt +o default 2>/dev/null\n"
           "    mapfile -t COMPREPLY < <(compgen -W \"$words\" -- \"$current\")\n"
           "}\ncomplete -o default -F _%s %s\n",
           all, function, name);
}
