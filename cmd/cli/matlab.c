/* A MAT-file for a program that does not link libmatio: the tensor-cat beside it converts it. */
#include <libgen.h>
#include <limits.h>
#include <signal.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cli/record.h"
#include "io/bytes/source.h"
#include "io/detect/detect.h"

static bool copy_to(ml_source *source, int file)
{
    for (size_t size = 0; (size = ml_peek(source, 1)) > 0;) {
        ssize_t written = write(file, source->at, size);
        if (written <= 0)
            return false;
        source->at += written;
    }
    return lseek(file, 0, SEEK_SET) == 0;
}

static const char *converter_path(void)
{
    char own[PATH_MAX] = "";
    if (readlink("/proc/self/exe", own, sizeof own - 1) < 0)
        return NULL;
    return cli_format("%s/tensor-cat", dirname(own));
}

static bool convert(int matlab, int npz)
{
    const char *path = converter_path();
    posix_spawn_file_actions_t actions;
    if (!path || posix_spawn_file_actions_init(&actions) != 0)
        return false;
    char *arguments[] = {"tensor-cat", "--format", "npz", NULL};
    pid_t child = 0;
    int status = 0;
    signal(SIGCHLD, SIG_DFL); /* if the caller ignores it, waitpid finds no child */
    bool done = posix_spawn_file_actions_adddup2(&actions, matlab, STDIN_FILENO) == 0 &&
                posix_spawn_file_actions_adddup2(&actions, npz, STDOUT_FILENO) == 0 &&
                posix_spawn(&child, path, &actions, NULL, arguments, environ) == 0 &&
                waitpid(child, &status, 0) == child && status == 0;
    posix_spawn_file_actions_destroy(&actions);
    return done && lseek(npz, 0, SEEK_SET) == 0;
}

void cli_read_matlab_through_tensor_cat(ml_source *source)
{
    int matlab = memfd_create("matlab", MFD_CLOEXEC), npz = memfd_create("npz", MFD_CLOEXEC);
    if (matlab >= 0 && npz >= 0 && copy_to(source, matlab) && convert(matlab, npz)) {
        ml_source converted = ml_file_source(source->reader, &npz);
        ml_read_any_format(&converted);
    } else {
        ml_refuse(source->reader, 0,
                  "tensor-cat could not convert this MAT-file; check the file, and that tensor-cat "
                  "is installed beside this program");
    }
    if (matlab >= 0)
        close(matlab);
    if (npz >= 0)
        close(npz);
}
