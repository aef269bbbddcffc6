/* tensor-gen: random test problems with their true solutions. */
#include <string.h>

#include "tensor-gen/generators.h"

static cli_counts shape;
static double noise;
static int vectors;
static cpd_settings cpd;

static const cli_option option_table[] = {
    {"shape", 0, CLI_COUNTS, &shape, "I,J,K", "the shape of the tensor", .least = 1},
    {"noise", 0, CLI_NONNEGATIVE, &noise, "S",
     .help = "the norm of the Gaussian noise, relative to the exact data (default 0)"},
    {"vectors", 0, CLI_CHOICE, &vectors, "uniform|normal",
     .help = "bls: draw the true x and y from U(0,1) (default) or from N(0,1)"},
    {"rank", 'r', CLI_COUNT, &cpd.rank, "R", "cpd: the number of terms", .least = 1},
    {"singular-values", 0, CLI_REPEATED_TEXT, &cpd.singular_values, "MODE:S1,S2,...",
     .help = "cpd: that factor is a U(0,1) matrix with these singular values; repeat it for other "
             "modes"},
    {"near-ones", 0, CLI_COUNTS, &cpd.near_ones, "MODE",
     "cpd: that factor has the entries 1 + N(0,1)/50", .least = 1},
    {"congruence", 0, CLI_REAL, &cpd.congruence, "C",
     .help = "cpd: the other factors have unit columns with this cosine between any two (default: "
             "N(0,1) entries)"},
    {"symmetric", 0, CLI_FLAG, &cpd.symmetric,
     .help = "cpd: U2 is U1, and the noise is symmetric too"},
    {"missing", 0, CLI_NONNEGATIVE, &cpd.missing, "P",
     .help = "cpd: make this share of the cells NaN"},
    {0}};

static const cli_program program = {
    .name = "tensor-gen",
    .summary = "make a random test problem with its true solution",
    .operands = "bls|cpd",
    .description = "bls is Test 2 of Elden and Ahmadi-Asl (2018): the cells of A are N(0,1), and b "
                   "is A.(x,y) plus noise.\n\n"
                   "cpd is (9.1) of De Lathauwer, De Moor and Vandewalle (2004): a sum of rank-1 "
                   "terms, scaled to norm 1, plus noise. The same seed gives the same factors and "
                   "the same direction of the noise at every noise level.",
    .options = option_table,
    .writes =
        (const cli_item[]){{"A, b, x_true, y_true", "bls: the problem and its truth"},
                           {"A, weights_true, U1_true, ...", "cpd: the tensor and its true model"},
                           {0}},
    .examples = (const cli_item[]){
        {"tensor-gen bls --shape 60,10,8 --noise 0.01 | bls-solve", "solve a bilinear problem"},
        {"tensor-gen cpd --shape 20,20,20 --rank 4 --congruence 0.9 | cpd-sgsd -k -r 4 | "
         "tensor-diff",
         "recover collinear factors"},
        {0}}};

static void make_bls(void)
{
    generate_bls(shape, noise, vectors == 1);
}

static void make_cpd(void)
{
    generate_cpd(shape, noise, &cpd);
}

typedef struct {
    const char *name;
    void (*make)(void);
    const char *const *options; /* that no other kind takes; they end with NULL */
} problem_kind;

static const problem_kind kinds[] = {
    {"bls", make_bls, (const char *const[]){"vectors", NULL}},
    {"cpd", make_cpd,
     (const char *const[]){"rank", "singular-values", "near-ones", "congruence", "symmetric",
                           "missing", NULL}},
    {0}};

static const problem_kind *chosen_kind(void)
{
    cli_texts operands = cli_operands();
    for (const problem_kind *kind = kinds; operands.count == 1 && kind->name; kind++)
        if (strcmp(operands.values[0], kind->name) == 0)
            return kind;
    cli_fail(CLI_EXIT_USAGE, "one kind of problem is needed; give bls or cpd");
}

static void refuse_options_of_others(const problem_kind *chosen)
{
    for (const problem_kind *kind = kinds; kind->name; kind++)
        for (const char *const *option = kind->options; kind != chosen && *option; option++)
            if (cli_given(*option))
                cli_fail(CLI_EXIT_USAGE, "--%s does not apply to %s; leave it out", *option,
                         chosen->name);
}

int main(int argc, char **argv)
{
    cli_start(&program, argc, argv);
    const problem_kind *kind = chosen_kind();
    refuse_options_of_others(kind);
    kind->make();
    return cli_finish();
}
