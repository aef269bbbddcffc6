/* The context of the library calls, and all that goes to standard error. */
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "cli/internal.h"
#include "io/bytes/unicode.h"

static bool progress_shown;

double cli_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void cli_clear_progress(void)
{
    if (progress_shown)
        fputs("\r\033[K", stderr);
    progress_shown = false;
}

/* A message may quote a file, whose bytes must not drive the terminal. */
static void say(const char *kind, const char *format, va_list arguments)
{
    char message[2048];
    vsnprintf(message, sizeof message, format, arguments);
    for (const char *next = message; *next;) {
        char *start = (char *)next;
        uint32_t code = ml_utf8_next(&next);
        if (code < ' ' || (code >= 0x7F && code < 0xA0) || code == ML_NO_CHARACTER)
            memset(start, '?', (size_t)(next - start));
    }
    cli_clear_progress();
    fprintf(stderr, "%s: %s%s\n", cli.program->name, kind, message);
}

void cli_fail(cli_exit code, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    say("", format, arguments);
    va_end(arguments);
    exit((int)code);
}

void cli_warn(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    if (!cli.quiet)
        say("warning: ", format, arguments);
    va_end(arguments);
}

void cli_note(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    if (!cli.quiet)
        say("", format, arguments);
    va_end(arguments);
}

static void on_warning(void *user, const char *message)
{
    (void)user;
    cli_warn("%s", message);
}

static void on_progress(void *user, const char *stage, size_t iteration, double error)
{
    static double last_shown;
    (void)user;
    double now = cli_seconds();
    if (!cli.verbose) {
        if (cli.quiet || now < cli.started + 1 || now < last_shown + 0.1)
            return;
        last_shown = now;
        if (!isatty(STDERR_FILENO))
            return;
        cli_clear_progress();
        progress_shown = true;
    }
    fprintf(stderr, "%s: %s %zu: %.9g%s", cli.program->name, stage, iteration, error,
            cli.verbose ? "\n" : "");
}

ml_context *cli_context(void)
{
    static ml_context context;
    if (!context.on_warning) {
        context = ml_context_defaults();
        context.command_line = true;
        context.on_warning = on_warning;
        context.on_progress = on_progress;
    }
    return &context;
}

void cli_check_io(ml_status status)
{
    static const cli_exit codes[] = {[ML_ERROR_OPTION] = CLI_EXIT_USAGE,
                                     [ML_ERROR_INPUT] = CLI_EXIT_INPUT,
                                     [ML_ERROR_MEMORY] = CLI_EXIT_SYSTEM,
                                     [ML_ERROR_SYSTEM] = CLI_EXIT_SYSTEM};
    if (status != ML_OK)
        cli_fail(codes[status], "%s", cli_context()->message);
}

void cli_check(ml_status status)
{
    if (status == ML_ERROR_INPUT && cli.sole_file)
        cli_fail(CLI_EXIT_INPUT, "%s: %s", cli.sole_file, cli_context()->message);
    cli_check_io(status);
}
