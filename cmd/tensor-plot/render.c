/* Running gnuplot. No shell takes part, and gnuplot never learns the name of the output file. */
#include <spawn.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tensor-plot/picture.h"

static FILE *scratch_file(void)
{
    FILE *file = tmpfile();
    if (!file)
        cli_fail(CLI_EXIT_SYSTEM, "cannot make a temporary file: %m; check the space in /tmp");
    return file;
}

static void start_reading(FILE *file)
{
    if (fflush(file) != 0 || ferror(file) || fseek(file, 0, SEEK_SET) != 0)
        cli_fail(CLI_EXIT_SYSTEM, "cannot write a temporary file: %m; check the space in /tmp");
}

static FILE *run_gnuplot(FILE *script)
{
    FILE *drawn = scratch_file(), *complaints = scratch_file();
    char *arguments[] = {"gnuplot", "--default-settings", "/dev/stdin", NULL};
    posix_spawn_file_actions_t files;
    pid_t child = 0;
    int status = 0, error = posix_spawn_file_actions_init(&files);
    FILE *const streams[] = {script, drawn, complaints};
    for (int i = 0; i < 3 && !error; i++)
        error = posix_spawn_file_actions_adddup2(&files, fileno(streams[i]), i);
    error = error ? error : posix_spawnp(&child, arguments[0], &files, NULL, arguments, environ);
    posix_spawn_file_actions_destroy(&files);
    if (error)
        cli_fail(CLI_EXIT_SYSTEM,
                 "cannot run gnuplot: %s; install it, or write its script with "
                 "--format gnuplot",
                 strerror(error));

    if (waitpid(child, &status, 0) != child || status != 0) {
        char line[256], last[256] = "";
        rewind(complaints);
        while (fgets(line, sizeof line, complaints))
            if (line[0] != '\n')
                memcpy(last, line, sizeof last);
        cli_fail(CLI_EXIT_SYSTEM, "gnuplot failed: %.*s; see its script with --format gnuplot",
                 (int)strcspn(last, "\n"), last);
    }
    fclose(complaints);
    fclose(script);
    start_reading(drawn);
    return drawn;
}

static size_t terminal_width(void)
{
    struct winsize window = {0};
    return ioctl(STDOUT_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col > 40 ? window.ws_col - 1U
                                                                                : 79;
}

/* gnuplot escapes & and < in the texts of an SVG file, but XML does not allow "]]>" there either.
 */
static void copy_svg(FILE *from, FILE *to)
{
    size_t brackets = 0;
    for (int c = getc(from); c != EOF; brackets = c == ']' ? brackets + 1 : 0, c = getc(from))
        if (c == '>' && brackets >= 2)
            fputs("&gt;", to);
        else
            putc(c, to);
}

void render(const picture *drawing, const picture_settings *settings, const char *path)
{
    picture_settings own = *settings;
    if ((own.format == AS_PNG || own.format == AS_PDF) && !path && isatty(STDOUT_FILENO))
        cli_fail(CLI_EXIT_USAGE,
                 "this format is binary, and standard output is a terminal; give -o FILE");
    if (own.format == AS_TEXT && !own.width)
        own.width = terminal_width();

    FILE *result = scratch_file();
    write_script(result, drawing, &own);
    start_reading(result);
    if (own.format != AS_SCRIPT)
        result = run_gnuplot(result);

    FILE *out = cli_open_output(path);
    if (own.format == AS_SVG)
        copy_svg(result, out);
    char buffer[BUFSIZ];
    for (size_t bytes = 0; (bytes = fread(buffer, 1, sizeof buffer, result)) > 0;)
        fwrite(buffer, 1, bytes, out);
    fclose(result);
    cli_close_output(out);
}
