/* Life under `ulimit -v` and `ulimit -d`.
 *
 * OpenBLAS maps a large buffer for each core while it is loaded, before main(), and one more for
 * each thread that calls it at the same time as another. When a mapping fails it tries again for
 * ever. So under a limit it is loaded for one thread, and every buffer that it will need is mapped
 * before the data are read, each after a probe has shown that there is room. */
#include <malloc.h>
#include <omp.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include "cli/internal.h"
#include "io/cgroup.h"

enum {
    BLAS_BUFFER = (128 << 20) + 8192,
    START_UP = 4 << 20, /* for the other libraries, and for the stack */
    STACK_IN_USE = 1 << 20
};

/* OpenBLAS exports these without a header. They are null with another BLAS. */
extern void *blas_memory_alloc(int position) __attribute__((weak));
extern void blas_memory_free(void *buffer) __attribute__((weak));
extern int blas_thread_shutdown_(void) __attribute__((weak));

static bool limited;
static char **borrowed_slot, *its_variable;

static bool is_limited(void)
{
    struct rlimit space, data;
    return getrlimit(RLIMIT_AS, &space) == 0 && getrlimit(RLIMIT_DATA, &data) == 0 &&
           (space.rlim_cur != RLIM_INFINITY || data.rlim_cur != RLIM_INFINITY);
}

static bool has_room(size_t bytes)
{
    void *probe = mmap(NULL, bytes, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    return probe != MAP_FAILED && munmap(probe, bytes) == 0;
}

/* Runs before any library is initialised. */
static void before_libraries(int argc, char **argv, char **environment)
{

    limited = blas_memory_alloc && is_limited();
    if (!limited)
        return;
    if (!has_room((size_t)BLAS_BUFFER + START_UP)) {
        dprintf(STDERR_FILENO,
                "%s: out of memory: the limit leaves no room for the 134 MB that OpenBLAS maps; "
                "raise it (ulimit -v, ulimit -d)\n",
                argc > 0 ? basename(argv[0]) : "multilin");
        _exit(CLI_EXIT_SYSTEM);
    }
    /* setenv() does not work yet, so the first variable lends its place until main(). */
    if (!environment[0]) {
        execve("/proc/self/exe", argv, (char *[]){"LC_ALL=C", NULL});
        return;
    }
    borrowed_slot = environment;
    its_variable = environment[0];
    environment[0] = "OMP_NUM_THREADS=1";
}

__attribute__((used,
               section(".preinit_array"))) static void (*const hook)(int, char **,
                                                                     char **) = before_libraries;

/* The OpenMP run time exits with 1 when it gets no memory or no thread, which would claim that a
 * result was written. */
static void correct_exit(int status, void *unused)
{
    (void)unused;
    if (status == CLI_EXIT_IN_DOUBT && !cli.finished)
        _exit(CLI_EXIT_SYSTEM);
}

/* A stack that cannot grow later would end in a crash, not in a message. */
__attribute__((noinline)) static void grow_stack(void)
{
    volatile char room[STACK_IN_USE];
    room[0] = 0;
    (void)room[0];
}

static size_t thread_stack_size(void)
{
    pthread_attr_t attributes;
    size_t size = 0;
    pthread_attr_init(&attributes);
    pthread_attr_getstacksize(&attributes, &size);
    pthread_attr_destroy(&attributes);
    return size;
}

static size_t reserve_threads(size_t wanted)
{
    mallopt(M_ARENA_MAX, 1); /* or malloc maps 64 MB for each thread */
    grow_stack();
    /* This hands back the buffer of OpenBLAS's own first thread, which then serves ours. */
    if (blas_thread_shutdown_)
        blas_thread_shutdown_();

    /* The further threads may take half of what is left; the rest is for the data. */
    size_t threads = wanted;
    while (threads > 1 && !has_room(2 * (threads - 1) * (BLAS_BUFFER + thread_stack_size())))
        threads--;
    void **buffers = cli_alloc(threads, sizeof *buffers);
    for (size_t i = 0; i < threads; i++)
        buffers[i] = blas_memory_alloc(0);
    for (size_t i = 0; i < threads; i++)
        blas_memory_free(buffers[i]);
    int started = 0;
#pragma omp parallel num_threads((int)threads) reduction(+ : started)
    started++;
    return (size_t)started;
}

/* OpenMP counts the cores that the process may run on, and not the share of them that it may use.
 */
static size_t default_threads(int cores)
{
    return getenv("OMP_NUM_THREADS") ? (size_t)cores : ml_min((size_t)cores, ml_cgroup_cores(""));
}

size_t cli_fit_threads(size_t asked)
{
    on_exit(correct_exit, NULL);
    size_t wanted = asked ? asked : default_threads(omp_get_max_threads());
    omp_set_num_threads(1); /* OpenBLAS then starts no threads of its own */
    if (!limited)
        return wanted;
    if (borrowed_slot)
        *borrowed_slot = its_variable;
    const char *setting = getenv("OMP_NUM_THREADS");
    size_t stated = setting ? ml_min(strtoul(setting, NULL, 10), CLI_MOST_THREADS) : 0;
    if (!asked)
        wanted = stated ? stated : default_threads(omp_get_num_procs());
    size_t threads = reserve_threads(wanted);
    if (threads < wanted && (asked || cli.verbose))
        cli_warn("the limit on memory has room for %zu of %zu threads; raise it (ulimit) for more",
                 threads, wanted);
    return threads;
}
