/* Reads the operands, names the arrays that have no name, and joins the files into one bundle. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/internal.h"
#include "io/annotations.h"
#include "io/text/labels.h"

typedef struct {
    const char *name; /* from NAME=FILE, or NULL */
    ml_bundle bundle;
} operand;

static operand *operands; /* each is read once, and owns its entries until the program ends */
static const ml_bundle **inputs;
static size_t input_count;

const ml_bundle *const *cli_inputs(size_t *count)
{
    *count = input_count;
    return inputs;
}

static size_t operand_count(void)
{
    return ml_max(cli_operands().count, 1);
}

/* A file whose name has '=' in it is taken for a file if it exists. */
static const char *split_operand(const char *word, const char **name)
{
    const char *equals = strchr(word, '=');
    const char *before = equals ? cli_format("%.*s", (int)(equals - word), word) : "";
    if (!equals || !ml_is_name(before) || access(word, F_OK) == 0)
        return word;
    *name = before;
    return equals + 1;
}

static const operand *read_operand(size_t index)
{
    if (!operands) {
        operands = cli_alloc(operand_count(), sizeof *operands);
        cli_watch_mapped_files();
    }
    operand *read = &operands[index];
    if (read->bundle.storage)
        return read;
    const char *word = cli_operands().count ? cli_operands().values[index] : "-";
    const char *path = split_operand(word, &read->name);
    if (cli_operands().count == 0 && isatty(STDIN_FILENO)) {
        cli_print_usage(stderr);
        fprintf(stderr, "Name a file or pipe one in; see %s --help.\n", cli.program->name);
        exit(CLI_EXIT_USAGE);
    }
    if (operand_count() == 1 && strcmp(path, "-") != 0)
        cli.sole_file = path;
    cli_check_io(ml_bundle_read_with(cli_context(), path, &cli.reading, &read->bundle));
    if (read->name)
        cli_note_named_operand(read->name, path);
    return read;
}

/* The entry that NAME=FILE means: the one of that name, or the only array, or the only entry. */
static const ml_entry *named_entry(const operand *from)
{
    const ml_bundle *bundle = &from->bundle;
    const ml_entry *found = ml_bundle_find(bundle, from->name);
    if (found || bundle->count == 1)
        return found ? found : bundle->entries;
    size_t arrays = 0;
    for (const ml_entry *entry = bundle->entries; entry < bundle->entries + bundle->count; entry++)
        if (entry->values.order > 0 && !ml_is_preprocessing(entry)) {
            found = entry;
            arrays++;
        }
    if (arrays != 1)
        cli_fail(CLI_EXIT_INPUT,
                 "the file for %s has %zu arrays and none of that name; pick one with tensor-cat "
                 "--only NAME",
                 from->name, arrays);
    return found;
}

/* An entry under NAME= overrides any other. Otherwise two of one name must agree. */
static void join(ml_bundle *joined, bool *overrides, ml_entry entry, bool overriding)
{
    ml_entry *entries = (ml_entry *)joined->entries;
    const ml_entry *earlier = entry.name ? ml_bundle_find(joined, entry.name) : NULL;
    size_t at = earlier ? (size_t)(earlier - entries) : joined->count++;
    if (!earlier || (overriding && !overrides[at])) {
        entries[at] = entry;
        overrides[at] = overriding;
    } else if (overriding == overrides[at] &&
               !(ml_is_labels_name(entry.name) ? ml_same_labels : ml_same_content)(earlier,
                                                                                   &entry)) {
        if (!ml_is_annotation(&entry))
            cli_fail(CLI_EXIT_INPUT,
                     "%s and %s both have an entry %s, and they differ; drop one with tensor-cat "
                     "--only, or name the one to use as %s=FILE",
                     earlier->source, entry.source, entry.name, entry.name);
        cli_warn("%s and %s differ in %s, and the first is kept; check that their rows match",
                 earlier->source, entry.source, entry.name);
    }
}

static void name_the_unnamed(ml_bundle *joined, cli_texts names)
{
    size_t next = 0;
    for (size_t i = 0; i < joined->count; i++) {
        ml_entry *entry = (ml_entry *)&joined->entries[i];
        while (next < names.count && ml_bundle_find(joined, names.values[next]))
            next++;
        if (!entry->name && next == names.count)
            cli_fail(CLI_EXIT_INPUT,
                     "%s holds %s without a name, and none is left for it (%s); give it as "
                     "NAME=FILE, or stack such files with tensor-cat --stack",
                     entry->source, ml_entry_text(entry).text, cli_join(names, ","));
        if (!entry->name)
            entry->name = names.values[next];
    }
}

static void check_shape_was_used(const ml_bundle *joined)
{
    const ml_tensor *shape = &cli.reading.shape;
    const ml_entry *largest = NULL;
    for (const ml_entry *entry = joined->entries; entry < joined->entries + joined->count;
         entry++) {
        if (ml_same_shape(&entry->values, shape))
            return;
        if (!largest || ml_tensor_size(&entry->values) > ml_tensor_size(&largest->values))
            largest = entry;
    }
    if (!largest || shape->order == 0)
        return;
    size_t size = ml_tensor_size(&largest->values);
    cli_fail(CLI_EXIT_INPUT,
             "%s: --shape %s takes a bare table of %zu values, and this is %s of %zu; %s",
             largest->source, ml_shape_text(shape).text, ml_tensor_size(shape),
             ml_entry_text(largest).text, size,
             size == ml_tensor_size(shape) ? "it states its own shape, so leave --shape out"
                                           : "check the shape, --header and --row-labels");
}

/* Whether an entry comes with the array that NAME=FILE takes. Only A has a record of its scaling.
 */
static bool comes_with(const char *name, const ml_entry *entry)
{
    return ml_is_labels_name(entry->name) || (ml_is_annotation(entry) && strcmp(name, "A") == 0);
}

static const ml_bundle *read_range(size_t first, size_t end, cli_texts names)
{
    size_t most = 0;
    bool overrides_A = false; /* then another A goes, and with it the record of its scaling */
    for (size_t i = first; i < end; i++) {
        most += read_operand(i)->bundle.count;
        overrides_A |= operands[i].name && strcmp(operands[i].name, "A") == 0;
    }
    ml_bundle *joined = cli_alloc(1, sizeof *joined);
    joined->entries = cli_alloc(most, sizeof(ml_entry));
    bool *overrides = cli_alloc(most, sizeof *overrides);
    for (const operand *from = operands + first; from < operands + end; from++) {
        const ml_entry *chosen = from->name && from->bundle.count ? named_entry(from) : NULL;
        bool replaced = overrides_A && !from->name && ml_bundle_find(&from->bundle, "A");
        for (size_t i = 0; i < from->bundle.count; i++) {
            ml_entry entry = from->bundle.entries[i];
            bool is_chosen = chosen == &from->bundle.entries[i];
            entry.name = is_chosen ? from->name : entry.name;
            if (replaced && ml_is_preprocessing(&entry))
                continue;
            if (!chosen || is_chosen || comes_with(from->name, &entry))
                join(joined, overrides, entry, is_chosen);
        }
    }
    name_the_unnamed(joined, names);

    if (!inputs)
        inputs = cli_alloc(operand_count(), sizeof(const ml_bundle *));
    inputs[first] = joined;
    input_count = ml_max(input_count, first + 1);
    cli_use(joined);
    cli.started = cli_seconds();
    return joined;
}

void cli_read(void)
{
    const cli_input_slot *slots = cli.program->inputs;
    size_t count = 0;
    while (slots[count].name)
        count++;
    const char **names = cli_alloc(count, sizeof *names);
    for (size_t i = 0; i < count; i++) {
        names[i] = slots[i].name;
        cli.reading.tensor_wanted |= slots[i].tensor;
    }
    check_shape_was_used(read_range(0, operand_count(), (cli_texts){count, names}));
}

const ml_bundle *cli_read_operand(size_t index)
{
    if (index >= operand_count())
        cli_fail(CLI_EXIT_USAGE, "a file is lacking; the usage is %s %s", cli.program->name,
                 cli_operand_synopsis());
    return read_range(index, index + 1, (cli_texts){1, &cli.program->inputs[0].name});
}

bool cli_operand_has(size_t index, const char *name)
{
    const operand *read = read_operand(index);
    return read->name ? strcmp(read->name, name) == 0 : ml_bundle_find(&read->bundle, name) != NULL;
}

const ml_bundle *cli_read_file(const char *path)
{
    ml_bundle *read = cli_alloc(2, sizeof *read), *named = read + 1;
    cli_check_io(ml_bundle_read_with(cli_context(), path, &cli.reading, read));
    ml_entry *entries = cli_alloc(read->count, sizeof *entries);
    for (size_t i = 0; i < read->count; i++)
        entries[i] = read->entries[i];
    *named = (ml_bundle){read->count, entries, NULL};
    name_the_unnamed(named, (cli_texts){1, &cli.program->inputs[0].name});
    cli.sole_file = NULL;
    cli_use(named);
    return named;
}

const ml_bundle *cli_read_first_operands(size_t count)
{
    return read_range(0, count, (cli_texts){1, &cli.program->inputs[0].name});
}

void cli_release_operand(size_t index)
{
    static const ml_bundle nothing;
    ml_bundle_free(&operands[index].bundle);
    inputs[index] = &nothing;
    cli_use(&nothing);
}

ml_read_options *cli_read_options(void)
{
    return &cli.reading;
}
