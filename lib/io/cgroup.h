/* What the control groups of this process allow it, as Slurm, systemd and containers set them. */
#ifndef ML_IO_CGROUP_H
#define ML_IO_CGROUP_H

#include <stddef.h>

/* Each is SIZE_MAX where there is no limit. `root` stands before /proc and /sys, and is "" but in
 * tests. A share of a core counts as a whole one. */
size_t ml_cgroup_memory(const char *root);
size_t ml_cgroup_cores(const char *root);

#endif
