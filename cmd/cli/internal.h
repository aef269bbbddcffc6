/* What the files of this layer share with each other and not with the programs. */
#ifndef CLI_INTERNAL_H
#define CLI_INTERNAL_H

#include "cli/cli.h"

/* The options that a program has: its own, then the common ones that it does not replace. */
typedef struct {
    const char *title;
    const cli_option *options;
} cli_option_group;

enum { CLI_OPTION_GROUPS = 3, CLI_MOST_THREADS = 1024 };

/* The command that is being run. */
typedef struct {
    const cli_program *program;
    cli_option_group groups[CLI_OPTION_GROUPS];
    int format; /* an ml_format */
    const char *output;
    cli_texts only;
    bool keep, strict, timing, verbose, quiet;
    bool finished; /* the result is written */
    ml_read_options reading;
    const char *sole_file; /* the input, if it is one file */
    double started;        /* when the input had been read */
} cli_command;

extern cli_command cli;

/* Sets the targets of the options given. An extra, unlisted option is understood too. */
void cli_parse(int argc, char **argv, const cli_option *unlisted);

/* Adds a text, which is not copied, to a list that started from zeros. */
void cli_append(cli_texts *list, const char *text);

/* "did you mean X? " if one of the words is close to what was typed, and otherwise "". */
const char *cli_suggestion(const char *typed, cli_texts words, const char *prefix);

/* Notes that the program looked for an entry that is not there: perhaps one was misspelt. */
void cli_note_absence(const char *name);

/* Notes an operand NAME=FILE, which counts as unread until cli_note_use(). */
void cli_note_named_operand(const char *name, const char *path);

/* Every bundle that has been read. */
const ml_bundle *const *cli_inputs(size_t *count);

/* Settles the format, and refuses an output that could not be written, before any work is done. */
void cli_plan_output(cli_texts formats);
void cli_check_output_path(const char *path);

/* From now on, a mapped input that shrinks ends the program with a message and no output file. */
void cli_watch_mapped_files(void);

void cli_print_usage(FILE *out);
void cli_print_help(void);
void cli_print_manual(void);
void cli_print_markdown(void);
void cli_print_completion(void);

/* "-r, --rank R" */
const char *cli_option_synopsis(const cli_option *option);
const char *cli_operand_synopsis(void);
extern const cli_item cli_exit_statuses[];

/* Under a limit on memory, reserves what the threads need. Returns how many threads to use, given
 * the number asked for, or 0 for the default. */
size_t cli_fit_threads(size_t asked);

/* As cli_check(), for a message that names its file already. */
void cli_check_io(ml_status status);
void cli_clear_progress(void);
double cli_seconds(void);

#endif
