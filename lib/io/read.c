/* Checks the options, opens the file, and has it read into a bundle. */
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "io/detect/detect.h"

/* The name of a field that is out of its range, or NULL. */
static const char *faulty_option(const ml_read_options *options)
{
    bool shape_valid = options->shape.order <= ML_MAX_ORDER;
    for (size_t n = 0; shape_valid && n < options->shape.order; n++)
        shape_valid = options->shape.shape[n] > 0;
    const struct {
        const char *name;
        bool valid;
    } fields[] = {{"layout", (unsigned)options->layout <= ML_LAYOUT_TNS},
                  {"shape", shape_valid},
                  {"order", (unsigned)options->order <= ML_ORDER_F},
                  {"absent", (unsigned)options->absent <= ML_ABSENT_MISSING},
                  {"header", (unsigned)options->header <= ML_NO},
                  {"row_labels", (unsigned)options->row_labels <= ML_NO},
                  {"comments", (unsigned)options->comments <= ML_NO},
                  {"excitations", options->excitations || !options->excitation_count},
                  {"separator", strchr(",;\t |", options->separator) != NULL},
                  {"decimal", strchr(".,", options->decimal) != NULL}};
    for (size_t i = 0; i < sizeof fields / sizeof *fields; i++)
        if (!fields[i].valid)
            return fields[i].name;
    return NULL;
}

void ml_read_file(ml_work *work, int descriptor, const char *name, const ml_read_options *options,
                  ml_bundle *bundle)
{
    *bundle = (ml_bundle){0};
    ml_mark mark = ml_work_mark(work);
    ml_reader reader = {.work = work, .options = options, .name = name, .bundle = bundle};
    ml_rename_input(&reader, name);
    ml_source source = ml_file_source(&reader, &descriptor);
    if (ml_reading(&reader))
        ml_read_any_format(&source);
    bundle->entries = ml_store(&reader, &reader.entries);
    ml_release(work, mark);
    if (ml_failed(work))
        ml_bundle_free(bundle);
}

static void read_path(ml_work *work, const char *path, const ml_read_options *options,
                      ml_bundle *bundle)
{
    if (strcmp(path, "-") == 0) {
        ml_read_file(work, STDIN_FILENO, ML_STANDARD_INPUT, options, bundle);
        return;
    }
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        ml_fail(work, errno == ENOMEM || errno == EMFILE ? ML_ERROR_SYSTEM : ML_ERROR_INPUT,
                "%s: cannot open: %m; check the name and the permissions", path);
    ml_read_file(work, descriptor, path, options, bundle);
    if (descriptor >= 0)
        close(descriptor);
}

ml_read_options ml_read_defaults(void)
{
    return (ml_read_options){0};
}

ml_status ml_bundle_read_with(ml_context *context, const char *path, const ml_read_options *options,
                              ml_bundle *bundle)
{
    ml_work work = ml_work_open(context);
    *bundle = (ml_bundle){0};
    if (faulty_option(options))
        ml_fail(&work, ML_ERROR_OPTION, "the option %s is out of range; see <multilin/read.h>",
                faulty_option(options));
    else
        read_path(&work, path, options, bundle);
    return ml_work_close(&work, NULL);
}

ml_status ml_bundle_read(ml_context *context, const char *path, ml_bundle *bundle)
{
    ml_read_options options = ml_read_defaults();
    return ml_bundle_read_with(context, path, &options, bundle);
}
