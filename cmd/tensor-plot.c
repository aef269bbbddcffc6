#include <string.h>
#include <strings.h>

#include "cli/cli.h"
#include "tensor-plot/choose.h"

static picture_settings settings;
static const char *output;
static request asked;
static cli_counts size;

static const cli_program program = {
    .name = "tensor-plot",
    .summary = "draw any result",
    .description =
        "Draws, through gnuplot, a panel for each thing that it recognises in its input: the "
        "factors of a CP model, with their labels and with 95 % bands if standard errors are "
        "there; the leverages of its samples; the table and the split halves of cpd-rank; x and y; "
        "convergence histories; the parts of a Hammerstein model, and its simulation. If there is "
        "none of these, it maps the samples of a tensor whose last two modes have numbers for "
        "labels, or else draws the columns of every vector, matrix and table.\n\n"
        "A map spans two modes, and the first of the others holds the samples. Missing cells are "
        "blank. Where both axes are continuous, it is interpolated and has contour lines, which "
        "follow local means, unless "
        "noise would drown them. A residual is shown cell by cell, on a scale that is symmetric "
        "about zero and stops short of a few spikes. The scale of a sample stops short of a ridge "
        "along the diagonal, such as the scatter of a raw scan.\n\n"
        "A leverage stands out above three times the mean, or halfway from the mean to 1; a "
        "residual, 3.5 robust standard deviations and 50 % above the median. Such points are red, "
        "and up to twelve are named, among them the highest in each direction.\n\n"
        "The first samples of a simulation depend on inputs before the record. They are left out "
        "if they miss the measured output by far more than those that follow.\n\n"
        "A panel grows to hold long names. Where names would overlap, every second or third is "
        "shown; a wider --size shows more.",
    .options =
        (const cli_option[]){
            {"output", 'o', CLI_TEXT, &output, "FILE", .help = "write FILE, whole or not at all"},
            {"format", 'f', CLI_CHOICE, &settings.format, "text|svg|png|pdf|gnuplot",
             .help = "default: by the extension of -o, or text; gnuplot is the script, to edit"},
            {"picture", 'p', CLI_CHOICE, &asked.kind,
             "auto|loadings|terms|samples|residuals|leverage|split-half|nonlinearity|simulation|"
             "bode|"
             "poles|inverse",
             .help = "auto: all that it recognises (default); loadings: the factors of a model; "
                     "terms: a map of each term; samples: a map of each sample, up to 12; "
                     "residuals: maps of data, model and residual, for the 3 samples that fit "
                     "worst; leverage: against the residual, with the names of outliers; "
                     "split-half: the factors of the halves, overlaid; nonlinearity: f, and that "
                     "of the output if there is one; simulation: output, residual and inputs over "
                     "time, with the end of training; bode: magnitude and phase; poles: with the "
                     "unit circle; inverse: the input that gives each value of f"},
            {"sample", 's', CLI_REPEATED_TEXT, &asked.samples, "NAME|N",
             .help = "map this sample, and its residual if there is a model; may be repeated, or "
                     "be a list"},
            {"modes", 0, CLI_COUNTS, &asked.modes, "I,J",
             "those that run up and across a map (default: the last two), or whose leverages are "
             "drawn (default 1)",
             .least = 1},
            {"mode-names", 0, CLI_TEXTS, &asked.mode_names, "TEXT,...",
             .help = "for the axes, in place of the entries mode1, mode2, ..."},
            {"limits", 0, CLI_REALS, &asked.limits, "LO,HI",
             .help =
                 "the ends of the colour scale, except for a residual; default: each map's own"},
            {"only", 0, CLI_TEXTS, &asked.only, "NAME,...", .help = "draw just these entries"},
            {"title", 0, CLI_TEXT, &settings.title, "TEXT", .help = "a title above the panels"},
            {"size", 0, CLI_COUNTS, &size, "WIDTH,HEIGHT",
             "of one panel, in pixels or characters; default 560,380, or the terminal's width",
             .least = 10},
            {0}},
    .inputs = (const cli_input_slot[]){{"A", .tensor = false}, {"b", .tensor = false}, {0}},
    .reads =
        (const cli_item[]){
            {"weights, U1, U2, ...", "a CP model; loadings and terms do not need all of it"},
            {"A, cell_weights",
             "or the only tensor or matrix: the data, for samples and residuals"},
            {"labels1, labels2, ...",
             "positions on the axis if they are numbers that rise or fall, and otherwise names"},
            {"mode1, mode2, ...", "the names of the axes, such as emission (nm)"},
            {"leverage1, residual1, ...",
             "from cpd-sgsd --diagnostics; without them, leverage needs the data"},
            {"ranks, split_U2, ...", "from cpd-rank"},
            {"nonlinearity, simulation, ...", "the tables of hammerstein-fit and hammerstein-sim, "
                                              "with the names of the columns and the times"},
            {0}},
    .examples = (const cli_item[]){
        {"tensor-gen cpd --shape 9,30,20 --rank 2 --noise 0.2 | cpd-sgsd -r 2 -k >model.csv",
         "a model"},
        {"tensor-plot model.csv --only U2", "one factor, in the terminal"},
        {"perturb-bound --keep model.csv | tensor-plot -o factors.svg",
         "all of them, with error bands"},
        {"tensor-plot model.csv --picture terms --mode-names 'batch,time (h),sensor' -o terms.pdf",
         "a map of each term"},
        {"tensor-plot model.csv --sample 4 -o residual.png",
         "a sample, its model and its residual"},
        {"tensor-plot model.csv --picture leverage --modes 1,2 -o leverage.svg",
         "which indices stand out"},
        {"hammerstein-gen --record --noise 0.05 | hammerstein-fit | tensor-plot -p bode -o "
         "bode.svg",
         "a Bode plot"},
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

/* An option that the picture would ignore is refused. */
static void check_request(void)
{
    picture_kind kind = asked.kind;
    bool of_samples = kind == AUTOMATIC || kind == SAMPLES || kind == RESIDUALS;
    if (asked.only.count && (kind != AUTOMATIC || asked.samples.count))
        cli_fail(CLI_EXIT_USAGE, "--only chooses the panels by itself; leave out --%s",
                 kind == AUTOMATIC ? "sample" : "picture");
    if (asked.samples.count && !of_samples)
        cli_fail(CLI_EXIT_USAGE, "--sample goes with --picture samples or residuals");
    if (asked.modes.count && !of_samples && kind != TERMS && kind != LEVERAGE)
        cli_fail(CLI_EXIT_USAGE, "--modes goes with maps and leverages; pick factors with --only");
    const double *limits = asked.limits.values;
    if (asked.limits.count && (asked.limits.count != 2 || limits[0] >= limits[1]))
        cli_fail(CLI_EXIT_USAGE, "--limits takes a low and a high value, such as 0,500");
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
    check_request();

    cli_read_options()->matrix_wanted = true;
    if (!read_model_and_simulation())
        cli_read();
    picture panels = choose_panels(&asked);
    if (asked.limits.count && !panels.panels[0].map)
        cli_warn("--limits is for the colours of a map, and this picture has none");
    cli_warn_of_unread();
    render(&panels, &settings, output);
    return CLI_EXIT_DONE;
}
