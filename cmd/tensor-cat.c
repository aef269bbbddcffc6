#include "cli/cli.h"

static const cli_program program = {
    .name = "tensor-cat",
    .summary = "convert, select, stack, centre and describe data",
    .description = "Joins its inputs into one bundle.",
    .writers = (const cli_writer[]){{0}},
    .examples = (const cli_item[]){{"echo 1,2,3 | tensor-cat -f json", "convert a table"}, {0}},
};

int main(int argc, char **argv)
{
    cli_start(&program, argc, argv);
    cli_read("A,b");
    for (size_t i = 0; i < cli_input()->count; i++)
        cli_put(&cli_input()->entries[i]);
    return cli_finish();
}
