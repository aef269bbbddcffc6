/* eem-correct: from raw fluorescence scans to a tensor that a CP model can describe. */
#include <math.h>
#include <string.h>

#include "eem-correct/input.h"
#include "io/annotations.h"
#include "io/text/labels.h"

static ml_eem_options options;
static const char *blank_file, *absorbance_file, *scatter = "auto";

static const cli_option option_table[] = {
    {"blank", 0, CLI_TEXT, &blank_file, "FILE",
     .help = "subtract this scan of water, or from each sample its own in this stack"},
    {"subtracted", 0, CLI_FLAG, &options.blank_subtracted,
     .help = "the instrument has subtracted the blank, as in Aqualog's PEM files, so it serves "
             "only for --raman"},
    {"absorbance", 0, CLI_TEXT, &absorbance_file, "FILE",
     .help = "undo the inner filter effect: multiply by 10^((A(ex) + A(em)) path / 2); FILE is a "
             "stack of two-column spectra, or a table with a column for each sample"},
    {"path", 0, CLI_REAL, &options.path, "CM",
     .help = "the length of the fluorescence cell, for absorbances per cm; default 1"},
    {"raman", 0, CLI_FLAG, &options.raman,
     .help = "divide by the blank's Raman area: excitation 350 nm, emission 371 to 428 nm"},
    {"scatter", 0, CLI_TEXT, &scatter, "auto|none|W1,W2,W3,W4",
     .help = "mark as missing the cells within these nm of the first Rayleigh, first Raman, second "
             "Rayleigh and second Raman lines; 0 leaves a line alone, and a width may be "
             "BELOW:ABOVE; default auto, which finds the widths and reports them"},
    {"below", 0, CLI_CHOICE, &options.below, "zero|missing|keep",
     .help = "the cells below the first Rayleigh band, or below its line if there is no band; "
             "default zero"},
    {"normalize", 0, CLI_FLAG, &options.normalize, .help = "give each sample unit norm"},
    {0}};

static const cli_program program = {
    .name = "eem-correct",
    .summary = "correct fluorescence scans for blank, inner filter effect and scatter",
    .description =
        "Prepares excitation-emission matrices for cpd-sgsd. The steps apply in the order in which "
        "the options are listed here, and the wavelengths come out rising.\n\n"
        "Blanks and absorbance spectra are paired with the samples by name, apart from a beginning "
        "or an ending that a whole stack shares, as in s1PEM and s1ABS. If no names pair, the "
        "order does, with a warning. If only some do, the input is refused.",
    .options = option_table,
    .inputs = (const cli_input_slot[]){{"A", .tensor = false}, {0}},
    .reads =
        (const cli_item[]){
            {"A", "sample x emission x excitation, as tensor-cat --stack makes it; or one scan"},
            {"labels1, labels2, labels3", "the samples' names, if any, and the wavelengths in nm"},
            {"cell_weights, raman_area, sample_scale", "optionally; they follow the corrections"},
            {0}},
    .writes =
        (const cli_item[]){
            {"A, labels1, labels2, labels3", "the corrected scans"},
            {"mode1, mode2, mode3", "the names of the modes, for pictures"},
            {"scatter_widths", "a table of the nm removed below and above each of the four lines"},
            {"raman_area", "with --raman: what each sample was divided by"},
            {"sample_scale", "with --normalize: the same; it travels with the model, and the "
                             "scores undo it"},
            {0}},
    .examples = (const cli_item[]){
        {"printf 'nm,300,320\\n300,900,0\\n320,4,800\\n340,7,5\\n' >scan.csv", "a tiny scan"},
        {"printf '300,0.2\\n340,0.1\\n' >scan_abs.csv", "and its absorbance"},
        {"eem-correct scan.csv --absorbance scan_abs.csv --scatter 10,0,0,0",
         "undo the inner filter effect, and remove the Rayleigh line"},
        {0}}};

static void parse_bands(void)
{
    options.find_bands = strcmp(scatter, "auto") == 0;
    if (options.find_bands || strcmp(scatter, "none") == 0)
        return;
    cli_texts widths = cli_split(scatter, ',');
    bool valid = widths.count == ML_SCATTER_LINES;
    for (size_t k = 0; valid && k < ML_SCATTER_LINES; k++) {
        cli_texts sides = cli_split(widths.values[k], ':');
        valid = sides.count == 1 || sides.count == 2;
        if (valid)
            options.bands[k] = (ml_scatter_band){ml_label_value(sides.values[0]),
                                                 ml_label_value(sides.values[sides.count - 1])};
        valid &= isfinite(options.bands[k].below + options.bands[k].above);
    }
    if (!valid)
        cli_fail(CLI_EXIT_USAGE,
                 "--scatter: '%s' is not auto, none or four widths in nm; give them as in "
                 "15,10,20,0 or 10:15,10,20,0",
                 scatter);
}

static void check_usage(void)
{
    if (options.blank_subtracted && !options.raman)
        cli_fail(CLI_EXIT_USAGE,
                 "--subtracted keeps the blank for --raman; add that, or leave out both it and "
                 "--blank");
    if (cli_given("path") && !absorbance_file)
        cli_fail(CLI_EXIT_USAGE, "--path belongs to the inner filter correction; add --absorbance");
}

static void put_bands(const ml_scatter_band *bands)
{
    static const char *const columns[] = {"below", "above"};
    double *widths = cli_alloc(ML_SCATTER_LINES, 2 * sizeof *widths);
    const char *words[ML_SCATTER_LINES];
    for (size_t k = 0; k < ML_SCATTER_LINES; k++) {
        double below = widths[2 * k] = bands[k].below, above = widths[2 * k + 1] = bands[k].above;
        words[k] = below == above ? cli_format("%g", below) : cli_format("%g:%g", below, above);
    }
    cli_put(&(ml_entry){
        "scatter_widths", ML_TABLE, {2, {ML_SCATTER_LINES, 2}, widths}, columns, 2, NULL});
    bool only_rayleigh = bands[ML_RAYLEIGH_1].above > 0 && bands[ML_RAMAN_1].above == 0;
    if (options.find_bands)
        cli_warn("chose --scatter %s: the widths in nm of the first Rayleigh, first Raman, second "
                 "Rayleigh and second Raman bands%s",
                 cli_join((cli_texts){ML_SCATTER_LINES, words}, ","),
                 only_rayleigh ? "; no Raman band stands out, but a faint one may "
                                 "show in the residuals of the fit"
                               : "");
}

static void put_wavelengths(const char *name, const double *wavelengths, size_t count)
{
    const char **labels = cli_alloc(count, sizeof *labels);
    for (size_t i = 0; i < count; i++)
        labels[i] = cli_format("%.15g", wavelengths[i]);
    cli_put_texts(name, labels, count);
}

static void put_scans(const ml_eem_scans *scans)
{
    const size_t *shape = scans->intensities.shape;
    cli_put_tensor("A", &scans->intensities);
    if (scans->names)
        cli_put_texts("labels1", scans->names, shape[0]);
    put_wavelengths("labels2", scans->emission, shape[1]);
    put_wavelengths("labels3", scans->excitation, shape[2]);
    cli_put_text("mode1", "sample");
    cli_put_text("mode2", "emission (nm)");
    cli_put_text("mode3", "excitation (nm)");
    if (scans->cell_weights)
        cli_put_tensor(CLI_WEIGHTS, scans->cell_weights);
}

/* What the input's samples were divided by, or NULL. */
static const gsl_vector *earlier_scale(size_t samples)
{
    const gsl_vector *scale = cli_has("sample_scale") ? cli_vector("sample_scale") : NULL;
    if (scale && scale->size != samples)
        cli_fail(CLI_EXIT_INPUT, "sample_scale has %zu values for %zu samples; leave it out",
                 scale->size, samples);
    if (scale && blank_file && !options.blank_subtracted)
        cli_fail(CLI_EXIT_INPUT, "the samples have been scaled, and the blank has not; subtract "
                                 "it from the raw scans");
    return scale;
}

static void put_scale(const gsl_vector *earlier, const double *norms, size_t samples)
{
    double *scale = cli_alloc(samples, sizeof *scale);
    for (size_t s = 0; s < samples; s++)
        scale[s] = (earlier ? gsl_vector_get(earlier, s) : 1) * (norms ? norms[s] : 1);
    if (earlier || norms)
        cli_put_tensor("sample_scale", &(ml_tensor){1, {samples}, scale});
}

int main(int argc, char **argv)
{
    options = ml_eem_defaults();
    cli_start(&program, argc, argv);
    parse_bands();
    check_usage();
    cli_read_options()->axes_expected = true;
    cli_read();
    const ml_eem_scans *scans = input_scans();
    size_t samples = scans->intensities.shape[0];
    const gsl_vector *scale = earlier_scale(samples);
    if (blank_file && cli_has(ML_RAMAN_AREA))
        cli_fail(CLI_EXIT_INPUT, "the samples are in Raman units already, and the blank is not; "
                                 "give the raw scans, or leave out --blank and --raman");
    options.blank = blank_file ? read_blanks(blank_file) : NULL;
    options.absorbance = absorbance_file ? read_absorbance(absorbance_file) : NULL;

    ml_eem_result result;
    cli_check(ml_eem_correct(cli_context(), scans, &options, &result));
    *cli_lasting() = result.memory;

    put_scans(&result.scans);
    put_bands(result.bands);
    if (result.raman_area)
        cli_put_tensor(ML_RAMAN_AREA, &(ml_tensor){1, {samples}, result.raman_area});
    else if (cli_has(ML_RAMAN_AREA))
        cli_put(cli_find(ML_RAMAN_AREA));
    put_scale(scale, result.sample_scale, samples);
    return cli_finish();
}
