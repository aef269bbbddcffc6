#include <string.h>
#include <strings.h>

#include "cli/cli.h"
#include "tensor-plot/picture.h"

static picture_settings settings;
static const char *output;
static cli_texts only;
static cli_counts size;

static const cli_program program = {
    .name = "tensor-plot",
    .summary = "draw any result",
    .description =
        "Draws, through gnuplot, a panel for each thing that it recognises in its input: the "
        "factors "
        "of a CP model, with their labels and with 95 % bands if standard errors are there; x and "
        "y; "
        "convergence histories; the table of cpd-rank; a Hammerstein nonlinearity and impulse "
        "response; measured against simulated output. If there is none of these, it draws the "
        "columns of every vector, matrix and table.",
    .options =
        (const cli_option[]){
            {"output", 'o', CLI_TEXT, &output, "FILE", .help = "write FILE, whole or not at all"},
            {"format", 'f', CLI_CHOICE, &settings.format, "text|svg|png|pdf|gnuplot",
             .help = "default: by the extension of -o, or text; gnuplot is the script, to edit"},
            {"only", 0, CLI_TEXTS, &only, "NAME,...", .help = "draw just these entries"},
            {"title", 0, CLI_TEXT, &settings.title, "TEXT", .help = "a title above the panels"},
            {"size", 0, CLI_COUNTS, &size, "WIDTH,HEIGHT",
             "of one panel, in pixels or characters; default 560,380, or the terminal's width",
             .least = 10},
            {0}},
    .inputs = (const cli_input_slot[]){{"A", .tensor = false}, {"b", .tensor = false}, {0}},
    .examples = (const cli_item[]){
        {"tensor-gen cpd --shape 9,30,20 --rank 2 --noise 0.2 | cpd-sgsd -r 2 -k >model.csv",
         "a model"},
        {"tensor-plot model.csv --only U2", "one factor, in the terminal"},
        {"perturb-bound --keep model.csv | tensor-plot -o factors.svg",
         "all of them, with error bands"},
        {"hammerstein-gen | bls-solve --history | tensor-plot --only history -o history.png",
         "convergence"},
        {0}}};

static picture_format format_of(const char *path)
{
    static const char *const extensions[] = {".txt", ".svg", ".png", ".pdf", ".gp"};
    const char *extension = strrchr(path, '.');
    for (size_t i = 0; extension && i < sizeof extensions / sizeof *extensions; i++)
        if (strcasecmp(extension, extensions[i]) == 0)
            return (picture_format)i;
    cli_fail(CLI_EXIT_USAGE,
             "%s: the name does not tell the format; end it in .svg, .png, .pdf or "
             ".txt, or give --format",
             path);
}

int main(int argc, char **argv)
{
    cli_start(&program, argc, argv);
    if (output && strcmp(output, "-") == 0)
        output = NULL;
    if (output && !cli_given("format"))
        settings.format = format_of(output);
    if (size.count && (size.count != 2 || size.values[0] > 4000 || size.values[1] > 4000))
        cli_fail(CLI_EXIT_USAGE, "--size takes a width and a height up to 4000, such as 800,500");
    settings.width = size.count ? size.values[0] : 0;
    settings.height = size.count ? size.values[1] : 0;

    cli_read_options()->matrix_wanted = true;
    cli_read();
    picture panels = choose_panels(only);
    cli_warn_of_unread();
    render(&panels, &settings, output);
    return CLI_EXIT_DONE;
}
