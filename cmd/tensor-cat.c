/* tensor-cat: converts, selects, stacks, centres and describes data. */
#include "tensor-cat/parts.h"

static bool info, stack, interpolate, full, residual;
static const char *entry_name;
static cli_texts slices, ranges, drops, sheets;
static cli_reals excitations;
static cli_counts centred, scaled, permutation;

static const cli_option options[] = {
    {"info", 0, CLI_FLAG, &info, .help = "describe each entry instead of writing it"},
    {"stack", 0, CLI_FLAG, &stack,
     .help = "make each file, sheet or sample a slice of a new first mode; their names, the first "
             "column and the "
             "header row become labels"},
    {"regrid", 0, CLI_FLAG, &interpolate,
     .help = "with --stack, interpolate files with different axes onto the coarsest, in the range "
             "that they share"},
    {"full", 0, CLI_FLAG, &full,
     .help = "write the tensor of a CP model as A, which also fills missing cells"},
    {"residual", 0, CLI_FLAG, &residual, .help = "write A less the tensor of a CP model as A"},
    {"slice", 0, CLI_REPEATED_TEXT, &slices, "MODE:INDICES",
     .help = "keep these indices or labels of a mode, as in 1:1-3,7; a single one drops the mode; "
             "may be repeated"},
    {"range", 0, CLI_REPEATED_TEXT, &ranges, "MODE:LO,HI",
     .help = "keep the indices whose labels are numbers from LO to HI; may be repeated"},
    {"drop", 0, CLI_REPEATED_TEXT, &drops, "MODE:LABELS",
     .help = "leave out these labels, or indices if the mode has no labels; may be repeated"},
    {"center", 0, CLI_COUNTS, &centred, "MODE,...", .least = 1,
     .help = "subtract the mean over this mode from each of its fibres"},
    {"scale", 0, CLI_COUNTS, &scaled, "MODE,...", .least = 1,
     .help = "give each slice of this mode a root mean square of 1"},
    {"permute", 0, CLI_COUNTS, &permutation, "I,J,K...", .least = 1,
     .help = "put the modes in this order"},
    {"entry", 0, CLI_TEXT, &entry_name, "NAME",
     .help = "the array that these options work on (default: A, or the only tensor)"},
    {"sheet", 0, CLI_REPEATED_TEXT, &sheets, "NAME",
     .help = "the sheet to read from a workbook; for --stack, it may be repeated or be a pattern "
             "such as 's*'"},
    {"excitation", 0, CLI_REALS, &excitations, "FIRST,LAST",
     .help = "the excitation wavelengths of a file of scans that lacks them: evenly spaced, or a "
             "list of all"},
    {0}};

static const cli_program program = {
    .name = "tensor-cat",
    .summary = "convert, select, stack, centre and describe data",
    .description =
        "Joins its inputs into one bundle. It alone reads MATLAB files and .xlsx workbooks, and "
        "writes mat (MATLAB), "
        "ttb (Tensor Toolbox text), tns (FROSTT coordinates), long (a row for each cell) and "
        "openfluor (the spectra of a fluorescence model).\n\n"
        "The options apply in the order in which they are listed here, whatever their order on the "
        "command line, and all count the modes as they were before --slice. Labels, the "
        "names of modes, cell_weights and the record of scaling and centring follow their "
        "modes. Missing cells, and those of weight 0, stay so and count in no mean.",
    .options = options,
    .inputs = (const cli_input_slot[]){{"A", .tensor = false}, {"b", .tensor = false}, {0}},
    .reads = (const cli_item[]){{"A, b", "the names that unnamed arrays take, in turn"},
                                {"cell_weights", "the weights of the cells of A, as for cpd-sgsd"},
                                {"weights, U1, U2, ...", "the model, for --full and --residual"},
                                {0}},
    .writes =
        (const cli_item[]){{"every entry", "as it was read, but for the array worked on"},
                           {"labels1, labels2, ...", "the labels of that array's modes"},
                           {"mode1, mode2, ...", "their names, such as emission (nm)"},
                           {"sample_scale, slice_scale2, ...",
                            "after --scale: what the slices of modes 1, 2, ... were divided by"},
                           {"centring1, centring2, ...",
                            "the means that each --center took, in turn; cpd-scores undoes both"},
                           {"NAME_shape, NAME_missing, NAME_min, NAME_max, NAME_norm",
                            "with --info, for each array"},
                           {0}},
    .examples =
        (const cli_item[]){
            {"seq 24 | tensor-cat --shape 2,3,4 -o cube.npy", "make a tensor of 24 numbers"},
            {"tensor-cat cube.npy --info", "see what a file holds"},
            {"tensor-cat cube.npy --center 2 --permute 3,1,2 -o cube.mat",
             "centre over mode 2, put mode 3 first, and save for MATLAB"},
            {"tensor-cat cube.npy --slice 1:1 -f plain -o first.csv", "take out one slice"},
            {"tensor-cat cube.npy --slice 1:2 -f plain -o second.csv", "and the other"},
            {"tensor-cat --stack first.csv second.csv -f json", "stack matrices into a tensor"},
            {0}},
    .writes_every_format = true,
    .read_matlab = ml_read_matlab,
    .read_workbook = ml_read_workbook};

static labelled_array chosen_array(void)
{
    labelled_array array = with_labels(entry_name ? cli_array(entry_name) : cli_only_array("A"));
    attach_weights(&array);
    attach_record(&array);
    return array;
}

static labelled_array stacked_array(void)
{
    labelled_array array = stack_operands();
    start_record_of_stack(&array);
    return array;
}

static labelled_array transformed(labelled_array array)
{
    for (size_t i = 0; i < slices.count; i++)
        slice(&array, slices.values[i]);
    for (size_t i = 0; i < ranges.count; i++)
        keep_range(&array, ranges.values[i]);
    for (size_t i = 0; i < drops.count; i++)
        drop(&array, drops.values[i]);
    for (size_t i = 0; i < centred.count; i++)
        centre(&array, centred.values[i]);
    for (size_t i = 0; i < scaled.count; i++)
        scale(&array, scaled.values[i]);
    arrange(&array, permutation);
    return array;
}

int main(int argc, char **argv)
{
    cli_start(&program, argc, argv);
    if (stack + full + residual > 1)
        cli_fail(CLI_EXIT_USAGE, "--stack, --full and --residual exclude each other; give one");
    if (interpolate && !stack)
        cli_fail(CLI_EXIT_USAGE, "--regrid works on the files of a stack; add --stack");
    bool changes = slices.count || ranges.count || drops.count || permutation.count || stack ||
                   full || residual || centred.count || scaled.count;
    ml_read_options *reading = cli_read_options();
    reading->tensor_wanted = residual;
    reading->sheet = sheets.count ? cli_join(sheets, "/") : NULL;
    reading->excitations = excitations.values;
    reading->excitation_count = excitations.count;
    if (!stack)
        cli_read();

    void (*put)(const ml_entry *) = info ? describe : cli_put;
    labelled_array array = {0};
    if (changes) {
        array = stack ? stacked_array() : full ? model_tensor() : chosen_array();
        if (residual)
            subtract_model(&array);
        put_labelled(transformed(array), put);
        if (!full && !residual)
            mark_stale_model(&array, put);
    }
    for (size_t i = 0; !full && !residual && i < cli_input()->count; i++) {
        const ml_entry *entry = &cli_input()->entries[i];
        cli_note_use(entry->name);
        if (!is_part_of(&array, entry))
            put(entry);
    }
    return cli_finish();
}
