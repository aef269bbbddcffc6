/* A program's description, its command line, and its messages. */
#ifndef CLI_PROGRAM_H
#define CLI_PROGRAM_H

#include "io/reader.h"

typedef enum {
    CLI_EXIT_DONE = 0,
    CLI_EXIT_IN_DOUBT = 1,
    CLI_EXIT_USAGE = 2,
    CLI_EXIT_INPUT = 3,
    CLI_EXIT_SYSTEM = 4
} cli_exit;

typedef struct {
    size_t count;
    const size_t *values;
} cli_counts;

typedef struct {
    size_t count;
    const double *values;
} cli_reals;

typedef struct {
    size_t count;
    const char *const *values;
} cli_texts;

/* What an option takes, and the type of the variable that it sets. */
typedef enum {
    CLI_FLAG,            /* bool */
    CLI_COUNT,           /* size_t, at least `least` */
    CLI_COUNT_OR_AUTO,   /* size_t, at least `least`; "auto" stores `automatic` */
    CLI_REAL,            /* double, finite */
    CLI_NONNEGATIVE,     /* double, finite and not below 0 */
    CLI_CHOICE,          /* int or an enum: the position of the word in `value`, "a|b|c" */
    CLI_TEXT,            /* const char * */
    CLI_COUNTS,          /* cli_counts, from "I,J,K", each at least `least` */
    CLI_OPTIONAL_COUNTS, /* the same, but --name alone is allowed and gives an empty list */
    CLI_REALS,           /* cli_reals, from "A,B,C" */
    CLI_TEXTS,           /* cli_texts, from "A,B,C" */
    CLI_REPEATED_TEXT    /* cli_texts, one for each time the option is given */
} cli_option_kind;

typedef struct {
    const char *name; /* without the dashes */
    char letter;      /* or 0 */
    cli_option_kind kind;
    void *target;
    const char *value; /* how help shows the argument: "N", "qz|identity"; NULL for a flag */
    const char *help;  /* with the default */
    size_t least, automatic;
} cli_option;

/* An entry that a program reads or writes, or an example command, with its explanation. */
typedef struct {
    const char *item, *help;
} cli_item;

/* An array that may come without a name. Such arrays take the names that are still free, in turn.
 */
typedef struct {
    const char *name;
    bool tensor; /* a matrix will not do, so cli_read() takes text for a list of cells if it can */
} cli_input_slot;

/* Each table ends with an all-zero row. */
typedef struct {
    const char *name;
    const char *summary;       /* one line, lower case, no full stop */
    const char *operands;      /* NULL for "[[NAME=]FILE]..."; "" if it takes none */
    const char *description;   /* paragraphs, parted by blank lines, wrapped when shown */
    const cli_option *options; /* these come before, and may replace, the common options */
    const cli_option *(*make_options)(void); /* instead, for a table that is put together */
    bool has_doubts;                         /* it writes `doubts`, and so takes --strict */
    const cli_input_slot *inputs;            /* needed by cli_read() */
    const cli_item *reads, *writes;
    const cli_item *examples; /* they run as they stand, in order, in an empty directory */
    bool writes_every_format; /* and not only those from csv to json */
    void (*read_matlab)(ml_source *source);   /* ml_read_matlab, if it links libmatio */
    void (*read_workbook)(ml_source *source); /* ml_read_workbook, if it links libzip */
} cli_program;

/* Parses the command line into the options' targets. Handles --help and --version, and
 * --describe man|markdown|bash, which prints the manual page, reference page or completion. */
void cli_start(const cli_program *program, int argc, char **argv);

/* Gives a CLI_CHOICE one more word, and says in its help what that means. */
void cli_add_choice(cli_option *option, const char *word, const char *help);

/* The count that an option of that kind would store. A fault ends the program. */
size_t cli_parse_count(const cli_option *option, const char *text);

/* Whether the option of this long name was on the command line. */
bool cli_given(const char *name);

/* The operands, as typed. */
cli_texts cli_operands(void);

/* Makes a file, or standard input, one more operand. Call them before anything is read. */
void cli_add_operand(const char *path);
void cli_add_standard_input(void);

/* The context for library calls: --seed and --threads, progress and warnings. */
ml_context *cli_context(void);

/* A workspace on that context, open until the program ends. Check it with cli_check(). */
ml_work *cli_work(void);

/* Unless status is ML_OK, prints the context's message and exits with the matching code. */
void cli_check(ml_status status);

/* "program: message" on standard error. A message reads "what is wrong; what to do". */
_Noreturn void cli_fail(cli_exit code, const char *format, ...) ML_PRINTF(2);
void cli_warn(const char *format, ...) ML_PRINTF(1);
void cli_note(const char *format, ...) ML_PRINTF(1); /* of a choice that is likely to be right */

/* Zeroed memory that lasts until the program ends. It never returns NULL. */
void *cli_alloc(size_t count, size_t size);

/* A place for the memory of a library's result, which then lasts until the program ends. */
ml_memory **cli_lasting(void);

/* Formatted text that lasts until the program ends, such as the entry name "U2_stderr". */
const char *cli_format(const char *format, ...) ML_PRINTF(1);

/* The parts of text between the separators; and for a message, the first few words as one text. */
cli_texts cli_split(const char *text, char separator);
const char *cli_join(cli_texts words, const char *separator);

/* The names of the entries. */
cli_texts cli_names(const ml_bundle *bundle);

#endif
