/* An output file that is whole or not there: written under a temporary name, then renamed. */
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/internal.h"

static const char *shown_name = "standard output", *destination;
static char temporary[PATH_MAX]; /* empty unless it is to be removed */
static bool overwrite;           /* the destination has an owner whom we cannot give a new file */

static void remove_temporary(void)
{
    if (*temporary)
        unlink(temporary);
}

static void on_signal(int signal_number)
{
    remove_temporary();
    signal(signal_number, SIG_DFL);
    raise(signal_number);
}

/* Touching a part of a mapped file that is no longer there raises SIGBUS. */
static void on_lost_mapping(int signal_number)
{
    static const char message[] = "an input file shrank or failed while in use; run it again\n";
    (void)signal_number;
    bool said = write(STDERR_FILENO, message, sizeof message - 1) > 0;
    (void)said;
    remove_temporary();
    _exit(CLI_EXIT_SYSTEM);
}

void cli_watch_mapped_files(void)
{
    signal(SIGBUS, on_lost_mapping);
}

static _Noreturn void fail_to_write(const char *path)
{
    cli_fail(CLI_EXIT_SYSTEM,
             "%s: cannot write: %m; check the directory, its permissions and the free space", path);
}

/* A device or a pipe cannot be replaced, and /dev/stdout must not be. */
static bool is_stream(const char *path)
{
    struct stat file;
    return stat(path, &file) == 0 &&
           (!S_ISREG(file.st_mode) || strncmp(path, "/dev/std", 8) == 0 ||
            strncmp(path, "/dev/fd/", 8) == 0 || strncmp(path, "/proc/", 6) == 0);
}

static const char *directory_of(const char *path)
{
    return dirname((char *)cli_format("%s", path));
}

/* Through any symbolic links, so that they stay, also if the last leads to no file yet. */
static const char *resolve(const char *path)
{
    enum { MOST_LINKS = 40 };
    const char *place = path;
    for (size_t links = 0; links < MOST_LINKS; links++) {
        char *target = cli_alloc(PATH_MAX + 1, 1);
        if (readlink(place, target, PATH_MAX) < 0)
            return place;
        place = *target == '/' ? target : cli_format("%s/%s", directory_of(place), target);
    }
    errno = ELOOP;
    fail_to_write(path);
}

void cli_check_output_path(const char *path)
{
    struct stat file;
    bool exists = stat(path, &file) == 0;
    if (exists && S_ISDIR(file.st_mode))
        cli_fail(CLI_EXIT_USAGE, "%s is a directory; name a file in it", path);
    if ((exists && access(path, W_OK) != 0) ||
        (!is_stream(path) && access(directory_of(resolve(path)), W_OK | X_OK) != 0))
        fail_to_write(path);
}

static int create_temporary(void)
{
    static const int endings[] = {SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU};
    for (size_t i = 0; i < sizeof endings / sizeof *endings; i++)
        if (signal(endings[i], on_signal) == SIG_IGN)
            signal(endings[i], SIG_IGN); /* as nohup asked */
    atexit(remove_temporary);
    snprintf(temporary, sizeof temporary, "%s/.multilin-XXXXXX", directory_of(destination));
    int descriptor = mkostemp(temporary, O_CLOEXEC);
    if (descriptor < 0) {
        *temporary = '\0';
        return descriptor;
    }
    struct stat old;
    bool exists = stat(destination, &old) == 0;
    mode_t mask = umask(0);
    umask(mask);
    overwrite = exists && fchown(descriptor, old.st_uid, old.st_gid) != 0;
    fchmod(descriptor, exists ? old.st_mode & 0777 : 0666 & ~mask);
    return descriptor;
}

/* The room is reserved first, so that a full disk leaves the old content as it was. */
static bool copy_over_destination(int from)
{
    int to = open(destination, O_WRONLY | O_CLOEXEC);
    off_t size = lseek(from, 0, SEEK_END), done = 0;
    if (to < 0 ||
        (size > 0 && fallocate(to, FALLOC_FL_KEEP_SIZE, 0, size) != 0 && errno != EOPNOTSUPP))
        return false;
    while (done < size)
        if (sendfile(to, from, &done, (size_t)(size - done)) <= 0)
            return false;
    return ftruncate(to, size) == 0 && close(to) == 0 && unlink(temporary) == 0;
}

FILE *cli_open_output(const char *path)
{
    if (!path)
        return stdout;
    cli_check_output_path(path);
    shown_name = path;
    destination = resolve(path);
    int descriptor =
        is_stream(path) ? open(path, O_WRONLY | O_APPEND | O_CLOEXEC) : create_temporary();
    FILE *file = descriptor < 0 ? NULL : fdopen(descriptor, "w");
    if (!file)
        fail_to_write(path);
    return file;
}

void cli_close_output(FILE *file)
{
    if (fflush(file) != 0 || ferror(file) || (overwrite && !copy_over_destination(fileno(file))) ||
        (file != stdout && fclose(file) != 0) ||
        (*temporary && !overwrite && rename(temporary, destination) != 0))
        fail_to_write(shown_name);
    *temporary = '\0';
}
