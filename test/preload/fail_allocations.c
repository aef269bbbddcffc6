/* Preloaded into a one-thread program that reads files, this fails each of its allocations in turn.
 *
 * At an allocation the process forks. The child gets no memory and runs to its end: it must finish,
 * or exit 4 with a message and no output. The parent gets the memory and goes on. An allocation
 * that a loop reaches again by the same calls is failed only once. */
#include <dlfcn.h>
#include <errno.h>
#include <execinfo.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum { PATHS = 1 << 16, FRAMES = 64, DESCRIPTORS = 16, SECONDS = 30, EXIT_FOUND = 98 };

static bool armed;
static size_t failures;

static bool is_new_path(void)
{
    static uintptr_t seen[PATHS];
    void *frames[FRAMES];
    uintptr_t hash = 1;
    for (int i = backtrace(frames, FRAMES); i-- > 0;)
        hash = hash * 1000003 + (uintptr_t)frames[i];
    size_t slot = hash % (PATHS - 1);
    while (seen[slot] && seen[slot] != hash)
        slot = (slot + 1) % PATHS;
    bool is_new = !seen[slot];
    seen[slot] = hash;
    return is_new;
}

static void judge(int status, int output, int errors)
{
    bool finished = WIFEXITED(status) && WEXITSTATUS(status) <= 1 && lseek(output, 0, SEEK_END) > 0;
    bool refused = WIFEXITED(status) && WEXITSTATUS(status) == 4 &&
                   lseek(output, 0, SEEK_END) == 0 && lseek(errors, 0, SEEK_END) > 0;
    if (finished || refused)
        return;
    char said[4096] = "";
    void *frames[FRAMES];
    if (pread(errors, said, sizeof said - 1, 0) >= 0)
        dprintf(STDERR_FILENO, "wait status %#x: %s\nafter a failed allocation at:\n", status,
                said);
    backtrace_symbols_fd(frames, backtrace(frames, FRAMES), STDERR_FILENO);
    _exit(EXIT_FOUND);
}

/* True in the child. */
static bool fork_to_fail(void)
{
    off_t offsets[DESCRIPTORS]; /* the two processes share them */
    for (int i = 0; i < DESCRIPTORS; i++)
        offsets[i] = lseek(i, 0, SEEK_CUR);
    int output = memfd_create("output", 0), errors = memfd_create("errors", 0), status = -1;
    pid_t child = fork();
    if (child == 0) {
        dup2(output, STDOUT_FILENO);
        dup2(errors, STDERR_FILENO);
        alarm(SECONDS);
        failures = 0;
        return true;
    }
    waitpid(child, &status, 0);
    judge(status, output, errors);
    close(output);
    close(errors);
    for (int i = 0; i < DESCRIPTORS; i++)
        if (offsets[i] >= 0)
            lseek(i, offsets[i], SEEK_SET);
    failures++;
    return false;
}

static bool fails(void)
{
    if (!armed)
        return false;
    armed = false;
    if (is_new_path() && fork_to_fail()) {
        errno = ENOMEM;
        return true;
    }
    armed = true;
    return false;
}

/* The definition that this library hides. */
#define NEXT(function)                                                                             \
    static __typeof__(function) *next;                                                             \
    if (!next)                                                                                     \
    *(void **)&next = dlsym(RTLD_NEXT, #function)

void *malloc(size_t size)
{
    NEXT(malloc);
    return fails() ? NULL : next(size);
}

void *calloc(size_t count, size_t size)
{
    NEXT(calloc);
    return fails() ? NULL : next(count, size);
}

void *realloc(void *block, size_t size)
{
    NEXT(realloc);
    return fails() ? NULL : next(block, size);
}

/* This is called once the libraries are initialised, just before main(). */
// NOLINTNEXTLINE(bugprone-reserved-identifier)
int __libc_start_main(void *main, int argc, char **argv, void *init, void *fini, void *loader_fini,
                      void *stack_end)
{
    NEXT(__libc_start_main);
    is_new_path(); /* the first backtrace loads a library */
    armed = true;
    return next(main, argc, argv, init, fini, loader_fini, stack_end);
}

__attribute__((destructor)) static void report(void)
{
    armed = false;
    if (failures > 0)
        dprintf(STDERR_FILENO, "failed allocations: %zu\n", failures);
}
