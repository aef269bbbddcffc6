/* The start of every program: the common options, and the state of the process. */
#include <gsl/gsl_errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "cli/internal.h"
#include "io/bytes/source.h"
#include "io/write.h"

cli_command cli;

static struct {
    size_t seed, threads;
    bool help, version;
    cli_counts shape;
    int order, absent, separator, decimal, description;
} typed;

static cli_option common_options[] = {
    {"format", 'f', CLI_CHOICE, &cli.format,
     .help = "the output format (default: by the extension of -o, or csv); npy and plain hold one "
             "entry"},
    {"output", 'o', CLI_TEXT, &cli.output, "FILE", .help = "write FILE, whole or not at all"},
    {"only", 0, CLI_TEXTS, &cli.only, "NAME,...", .help = "write just these entries"},
    {"keep", 'k', CLI_FLAG, &cli.keep, .help = "pass the entries of the input on too"},
    {"strict", 0, CLI_FLAG, &cli.strict, .help = "exit with status 1 unless doubts is none"},
    {"seed", 0, CLI_COUNT, &typed.seed, "N", .help = "the seed of random numbers (default 1)"},
    {"threads", 0, CLI_COUNT, &typed.threads, "N", .least = 1,
     .help = "the number of threads (default: the cores this process may use)"},
    {"timing", 0, CLI_FLAG, &cli.timing, .help = "add the entry seconds, the time without I/O"},
    {"verbose", 'v', CLI_FLAG, &cli.verbose, .help = "print a line for each iteration"},
    {"quiet", 'q', CLI_FLAG, &cli.quiet, .help = "print no warnings"},
    {"help", 'h', CLI_FLAG, &typed.help, .help = "print the help"},
    {"version", 0, CLI_FLAG, &typed.version, .help = "print the version"},
    {0}};

static const cli_option input_options[] = {
    {"shape", 0, CLI_COUNTS, &typed.shape, "I,J,K...", .least = 1,
     .help = "the shape of a tensor that comes as a bare table or a list of cells"},
    {"order", 0, CLI_CHOICE, &typed.order, "C|F",
     .help = "whether the last index of its values runs fastest (C, the default) or the first"},
    {"layout", 0, CLI_CHOICE, &cli.reading.layout, "auto|table|long|tns",
     .help = "whether text is a matrix, a long table or a coordinate file"},
    {"absent", 0, CLI_CHOICE, &typed.absent, "zero|missing",
     .help = "what the cells are that a long table does not list"},
    {"keys", 0, CLI_TEXT, &cli.reading.keys, "COL,...",
     .help = "the columns of a long table that become its modes, by name or number; others are "
             "left out"},
    {"value", 0, CLI_TEXT, &cli.reading.value, "COL",
     .help = "the column of its values (default: the one named value, or the last)"},
    {"header", 0, CLI_CHOICE, &cli.reading.header, "auto|yes|no",
     .help = "whether a row of column names stands above the data"},
    {"row-labels", 0, CLI_CHOICE, &cli.reading.row_labels, "auto|yes|no",
     .help = "whether a first column of numbers holds labels"},
    {"skip", 0, CLI_COUNT, &cli.reading.skip, "N", .help = "pass over the first N lines"},
    {"comments", 0, CLI_CHOICE, &cli.reading.comments, "auto|yes|no",
     .help = "whether a line that starts with # is a comment"},
    {"separator", 0, CLI_CHOICE, &typed.separator, "auto|comma|semicolon|tab|space|bar",
     .help = "what parts the fields"},
    {"decimal", 0, CLI_CHOICE, &typed.decimal, "auto|point|comma",
     .help = "the decimal mark; the other mark may then group thousands"},
    {"encoding", 0, CLI_TEXT, &cli.reading.encoding, "NAME",
     .help = "the code page of text that is not Unicode (default windows-1252)"},
    {0}};

/* The rows that the program has not replaced with its own, nor has no use for. */
static const cli_option *remaining(const cli_option *common, bool reads_input)
{
    size_t size = 0, count = 0;
    while (common[size].name)
        size++;
    cli_option *rows = cli_alloc(size + 1, sizeof *rows);
    for (const cli_option *row = common; row->name; row++) {
        cli_option kept = *row;
        bool dropped = !reads_input && (common == input_options || row->target == &cli.keep);
        dropped |= row->target == &cli.strict && !cli.program->has_doubts;
        for (const cli_option *own = cli.groups[0].options; own->name; own++) {
            dropped |= strcmp(own->name, row->name) == 0;
            if (own->letter == row->letter)
                kept.letter = 0;
        }
        if (!dropped)
            rows[count++] = kept;
    }
    return rows;
}

/* "csv|npz|...", in the order of ml_format. */
static const char *format_names(const cli_program *program)
{
    const char *names = ml_writer_of(0)->name;
    for (size_t i = 1; ml_writer_of(i) && (i <= ML_FORMAT_JSON || program->writes_every_format);
         i++)
        names = cli_format("%s|%s", names, ml_writer_of(i)->name);
    return names;
}

static void print_and_exit(void (*print)(void))
{
    print();
    cli_close_output(stdout);
    exit(CLI_EXIT_DONE);
}

static void print_version(void)
{
    printf("%s (Multilin) %s\n", cli.program->name, ml_version());
}

static void refuse_matlab(ml_source *source)
{
    const char *name = source->reader->name;
    ml_refuse(source->reader, 0,
              "only tensor-cat reads MATLAB files; pipe this one in with: tensor-cat %s -f npz |",
              strcmp(name, ML_STANDARD_INPUT) != 0 ? name : "FILE.mat");
}

static void settle_reading(void)
{
    ml_read_options *reading = &cli.reading;
    if (typed.shape.count > ML_MAX_ORDER)
        cli_fail(CLI_EXIT_USAGE, "--shape has %zu modes, past the limit of %d; merge some",
                 typed.shape.count, ML_MAX_ORDER);
    reading->shape.order = typed.shape.count;
    for (size_t n = 0; n < typed.shape.count; n++)
        reading->shape.shape[n] = typed.shape.values[n];
    if (cli_given("order"))
        reading->order = typed.order ? ML_ORDER_F : ML_ORDER_C;
    if (cli_given("absent"))
        reading->absent = typed.absent ? ML_ABSENT_MISSING : ML_ABSENT_ZERO;
    reading->separator = "\0,;\t |"[typed.separator];
    reading->decimal = "\0.,"[typed.decimal];
    reading->read_matlab = cli.program->read_matlab ? cli.program->read_matlab : refuse_matlab;
    reading->read_workbook = cli.program->read_workbook;
    reading->fold_text = ml_fold_text;
}

static void settle_context(void)
{
    ml_context *context = cli_context();
    if (typed.threads > CLI_MOST_THREADS)
        cli_fail(CLI_EXIT_USAGE, "--threads takes at most %d, not %zu", CLI_MOST_THREADS,
                 typed.threads);
    if (cli_given("seed"))
        context->seed = typed.seed;
    context->threads = cli_fit_threads(typed.threads);
}

void cli_start(const cli_program *program, int argc, char **argv)
{
    static const cli_option none[] = {{0}};
    static const cli_option describe = {"describe", 0, CLI_CHOICE, &typed.description,
                                        .value = "man|markdown|bash"};
    static void (*const descriptions[])(void) = {cli_print_manual, cli_print_markdown,
                                                 cli_print_completion};
    cli.program = program;
    gsl_set_error_handler_off();
    /* A closed pipe and a limit on the size of files become write errors. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);

    cli_option *format = &common_options[0];
    format->value = format_names(program);
    bool reads = !program->operands || *program->operands;
    const cli_option *own = program->make_options ? program->make_options() : program->options;
    cli.groups[0] = (cli_option_group){"Options", own ? own : none};
    cli.groups[1] = (cli_option_group){"Common options", remaining(common_options, reads)};
    cli.groups[2] = (cli_option_group){"Input options", remaining(input_options, reads)};
    cli_parse(argc, argv, &describe);

    if (typed.help || typed.version)
        print_and_exit(typed.help ? cli_print_help : print_version);
    if (cli_given(describe.name))
        print_and_exit(descriptions[typed.description]);
    if (!reads && cli_operands().count > 0)
        cli_fail(CLI_EXIT_USAGE, "it reads no files, so '%s' is out of place; see %s --help",
                 cli_operands().values[0], program->name);
    settle_reading();
    settle_context();
    cli_plan_output(cli_split(format->value, '|'));
    cli.started = cli_seconds();
}

ml_work *cli_work(void)
{
    static ml_work work;
    if (!work.context)
        work = ml_work_open(cli_context());
    return &work;
}
