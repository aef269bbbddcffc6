/* tensor-gen: random test problems with their true solutions. */
#include <string.h>

#include "tensor-gen/generators.h"

static cli_counts shape;
static double noise;
static int vectors;

static const cli_option option_table[] = {
    {"shape", 0, CLI_COUNTS, &shape, "I,J,K", "the shape of the tensor", .least = 1},
    {"noise", 0, CLI_NONNEGATIVE, &noise, "S",
     .help = "the norm of the Gaussian noise, relative to the exact data (default 0)"},
    {"vectors", 0, CLI_CHOICE, &vectors, "uniform|normal",
     .help = "bls: draw the true x and y from U(0,1) (default) or from N(0,1)"},
    {0}};

static const cli_program program = {
    .name = "tensor-gen",
    .summary = "make a random test problem with its true solution",
    .operands = "bls",
    .description = "bls is Test 2 of Elden and Ahmadi-Asl (2018): the cells of A are N(0,1), and b "
                   "is A.(x,y) plus noise.",
    .options = option_table,
    .writes = (const cli_item[]){{"A, b, x_true, y_true", "bls: the problem and its truth"}, {0}},
    .examples = (const cli_item[]){
        {"tensor-gen bls --shape 60,10,8 --noise 0.01 | bls-solve", "solve a bilinear problem"},
        {0}}};

int main(int argc, char **argv)
{
    cli_start(&program, argc, argv);
    cli_texts operands = cli_operands();
    if (operands.count != 1 || strcmp(operands.values[0], "bls") != 0)
        cli_fail(CLI_EXIT_USAGE, "one kind of problem is needed; give bls");
    generate_bls(shape, noise, vectors == 1);
    return cli_finish();
}
