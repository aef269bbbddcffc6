#include "cli/component.h"

#include <stdlib.h>
#include <string.h>

#include "cli/cli.h"

ml_bls_component cli_parse_component(const char *text)
{
    if ((text[0] != 'x' && text[0] != 'y') || text[1] < '1' || text[1] > '9')
        return (ml_bls_component){0};
    char *end = NULL;
    size_t number = strtoull(text + 1, &end, 10);
    return *end ? (ml_bls_component){0} : (ml_bls_component){text[0], number - 1};
}

ml_bls_component cli_constraint(const char *text)
{
    ml_bls_component component = cli_parse_component(text);
    if (!component.vector && strcmp(text, "auto") != 0)
        cli_fail(CLI_EXIT_USAGE,
                 "--constraint cannot be '%s'; give auto, or a component counted from 1, such as "
                 "x1 or y2",
                 text);
    return component;
}

void cli_put_component(const char *name, ml_bls_component component)
{
    cli_put_text(name, cli_format("%c%zu", component.vector, component.index + 1));
}
