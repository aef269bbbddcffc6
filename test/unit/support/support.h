/* What the unit tests share: cmocka, a workspace for each test, and checks on numbers. */
#ifndef TEST_SUPPORT_H
#define TEST_SUPPORT_H

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "core/random.h"
#include "linalg/linalg.h"

/* A test listed with WORK_TEST finds an open ml_work in *state, and fails if that ends failed. */
#define WORK_TEST(test) cmocka_unit_test_setup_teardown(test, open_work, close_work)
int open_work(void **state);
int close_work(void **state);

/* Releases a result's memory when the test ends. */
void free_after_test(ml_memory *memory);

/* Both fail on NaN. */
#define assert_at_most(value, limit) check_at_most(value, limit, #value, __FILE__, __LINE__)
#define assert_near(value, expected, tolerance)                                                    \
    check_at_most(fabs((value) - (expected)), tolerance, "|" #value " - " #expected "|", __FILE__, \
                  __LINE__)
void check_at_most(double value, double limit, const char *what, const char *file, int line);

/* Entries from N(0,1). */
gsl_matrix *random_matrix(ml_work *work, gsl_rng *random, size_t rows, size_t columns);

/* The Frobenius norm of A - B. */
double matrix_distance(const gsl_matrix *A, const gsl_matrix *B);

#endif
