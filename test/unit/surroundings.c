/* The limits of control groups, on made-up trees of files, and reading in a Turkish locale. */
#include <locale.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "io/cgroup.h"
#include "io/text/cell.h"
#include "support/support.h"

static int enter_directory(void **state)
{
    char *path = strdup("/tmp/multilin-test-XXXXXX");
    *state = path;
    return !path || !mkdtemp(path) || chdir(path) != 0 || setenv("TEST_DIRECTORY", path, 1) != 0;
}

static int remove_directory(void **state)
{
    free(*state);
    return system("rm -r \"$TEST_DIRECTORY\"");
}

static void a_limit_above_the_own_group_holds(void **state)
{
    assert_int_equal(ml_cgroup_memory(*state), SIZE_MAX);
    assert_int_equal(system("mkdir -p proc/self sys/fs/cgroup/job/step && "
                            "echo 0::/job/step >proc/self/cgroup && cd sys/fs/cgroup/job && "
                            "echo 5000 >memory.max && echo max >step/memory.max && "
                            "echo max 100000 >cpu.max && echo 250000 100000 >step/cpu.max"),
                     0);
    assert_int_equal(ml_cgroup_memory(*state), 5000);
    assert_int_equal(ml_cgroup_cores(*state), 3);
}

static void version_1_has_a_tree_for_each_controller(void **state)
{
    assert_int_equal(
        system("mkdir -p proc/self sys/fs/cgroup/memory/job sys/fs/cgroup/cpu,cpuacct && "
               "printf '4:memory:/job\\n3:cpu,cpuacct:/hidden\\n' >proc/self/cgroup && "
               "cd sys/fs/cgroup && echo 7000 >memory/job/memory.limit_in_bytes && cd cpu,cpuacct "
               "&& echo 200000 >cpu.cfs_quota_us && echo 100000 >cpu.cfs_period_us"),
        0);
    assert_int_equal(ml_cgroup_memory(*state), 7000);
    assert_int_equal(ml_cgroup_cores(*state), 2);
}

static void infinity_is_read_where_the_small_i_has_no_dot(void **state)
{
    assert_int_equal(system("localedef -i tr_TR -f ISO-8859-9 ./tr_TR"), 0);
    setenv("LOCPATH", *state, 1);
    assert_non_null(setlocale(LC_ALL, "tr_TR"));
    double value = ml_read_cell(NULL, "Inf", 0).value;
    setlocale(LC_ALL, "C");
    assert_true(isinf(value));
}

#define IN_DIRECTORY(test) cmocka_unit_test_setup_teardown(test, enter_directory, remove_directory)

int main(void)
{
    const struct CMUnitTest tests[] = {IN_DIRECTORY(a_limit_above_the_own_group_holds),
                                       IN_DIRECTORY(version_1_has_a_tree_for_each_controller),
                                       IN_DIRECTORY(infinity_is_read_where_the_small_i_has_no_dot)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
