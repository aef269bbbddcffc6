/* A random bilinear least squares problem. */
#include "bls/generate.h"
#include "tensor-gen/generators.h"

void generate_bls(cli_counts shape, double noise, bool normal_vectors)
{
    if (shape.count != 3)
        cli_fail(CLI_EXIT_USAGE, "a bls problem needs --shape L,M,N: the number of equations, and "
                                 "the lengths of x and y");
    ml_bls_example *example = cli_alloc(1, sizeof *example);
    *example = ml_bls_random_example(cli_work(), shape.values[0], shape.values[1], shape.values[2],
                                     noise, normal_vectors);
    cli_check(cli_work()->status);
    cli_put_tensor("A", &example->A);
    cli_put_vector("b", example->b);
    cli_put_vector("x_true", example->x);
    cli_put_vector("y_true", example->y);
}
