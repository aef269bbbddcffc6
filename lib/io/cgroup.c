/* /proc/self/cgroup has a line "ID:CONTROLLERS:PATH" for each hierarchy; that of version 2 names no
 * controller. A limit may stand at any level from the group up. See cgroups(7). */
#include "io/cgroup.h"

#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/size.h"

typedef size_t limit_reader(const char *directory);

/* The first or the second number in a file; 0 for "max", -1, or no such file. */
static size_t number_in(const char *directory, const char *name, bool second)
{
    char path[2 * PATH_MAX], line[64] = "";
    snprintf(path, sizeof path, "%s/%s", directory, name);
    FILE *file = fopen(path, "re");
    if (!file)
        return 0;
    const char *text = fgets(line, sizeof line, file);
    fclose(file);
    text = text && second ? strchr(text, ' ') : text;
    return text && *text != '-' ? strtoull(text, NULL, 10) : 0;
}

static size_t memory_in(const char *directory)
{
    size_t bytes = number_in(directory, "memory.max", false);
    bytes = bytes ? bytes : number_in(directory, "memory.limit_in_bytes", false);
    return bytes ? bytes : SIZE_MAX;
}

static size_t cores_in(const char *directory)
{
    size_t quota = number_in(directory, "cpu.max", false);
    size_t period = number_in(directory, "cpu.max", true);
    if (!period) {
        quota = number_in(directory, "cpu.cfs_quota_us", false);
        period = number_in(directory, "cpu.cfs_period_us", false);
    }
    return quota && period ? (quota - 1) / period + 1 : SIZE_MAX;
}

/* In a container the upper levels of the path may be lacking, and the mount is the group itself. */
static size_t least_upwards(const char *root, const char *controllers, char *group,
                            limit_reader *read)
{
    size_t least = SIZE_MAX;
    for (char *end = group + strcspn(group, "\n"); end; end = strrchr(group, '/')) {
        char directory[PATH_MAX];
        *end = '\0';
        snprintf(directory, sizeof directory, "%s/sys/fs/cgroup/%s%s", root, controllers, group);
        least = ml_min(least, read(directory));
    }
    return least;
}

static size_t least_limit(const char *root, limit_reader *read)
{
    char line[PATH_MAX];
    snprintf(line, sizeof line, "%s/proc/self/cgroup", root);
    FILE *file = fopen(line, "re");
    if (!file)
        return least_upwards(root, "", (char[]){""}, read);
    size_t least = SIZE_MAX;
    while (fgets(line, sizeof line, file)) {
        char *rest = line;
        strsep(&rest, ":");
        const char *controllers = strsep(&rest, ":");
        if (rest && (!*controllers || strstr(controllers, "cpu") || strstr(controllers, "memory")))
            least = ml_min(least, least_upwards(root, controllers, rest, read));
    }
    fclose(file);
    return least;
}

size_t ml_cgroup_memory(const char *root)
{
    return least_limit(root, memory_in);
}

size_t ml_cgroup_cores(const char *root)
{
    return least_limit(root, cores_in);
}
