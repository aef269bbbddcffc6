/* Section 3.6: the seconds for the product of an 800 x 300 x 300 tensor with a vector in each mode,
 * and for the QR factorization of its 800 x 600 Jacobian. Each is the least processor time of a few
 * runs. */
#include <math.h>
#include <stdio.h>
#include <time.h>

#include "bls/generate.h"
#include "bls/operator.h"

enum { L = 800, M = 300, N = 300, REPEATS = 5 };
enum { MODE_1, MODE_2, MODE_3, QR, OPERATIONS };

typedef struct {
    ml_bls_example problem;
    ml_bilinear A;
    gsl_matrix *J, *R, *sum;
} experiment;

static void run(ml_work *work, const experiment *e, int operation)
{
    const ml_bilinear *A = &e->A;
    gsl_matrix Jx = ml_block(e->J, 0, 0, L, M), Jy = ml_block(e->J, 0, M, L, N);
    if (operation == MODE_1)
        A->weigh(work, A, 0, e->problem.b->data, L, e->sum);
    else if (operation == MODE_2)
        A->contract(work, A, 0, e->problem.x->data, NULL, &Jx, &Jy);
    else if (operation == MODE_3)
        A->contract(work, A, 0, NULL, e->problem.y->data, &Jx, &Jy);
    else
        ml_qr(work, e->J, NULL, e->R);
}

static double least_seconds(ml_work *work, const experiment *e, int operation)
{
    double least = INFINITY;
    for (int repeat = 0; repeat < REPEATS; repeat++) {
        clock_t start = clock();
        run(work, e, operation);
        least = fmin(least, (double)(clock() - start) / CLOCKS_PER_SEC);
    }
    return least;
}

int main(void)
{
    static const char *const names[] = {"mode 1", "mode 2", "mode 3", "qr"};
    ml_context context = ml_context_defaults();
    context.threads = 1;
    ml_work work = ml_work_open(&context);
    experiment e = {.problem = ml_bls_random_example(&work, L, M, N, 0, false)};
    e.A = ml_bilinear_of_tensor(&work, &e.problem.A);
    e.J = ml_matrix(&work, L, M + N);
    e.R = ml_matrix(&work, M + N, M + N);
    e.sum = ml_matrix(&work, M, N);
    puts("operation,seconds");
    for (int operation = 0; operation < OPERATIONS && !ml_failed(&work); operation++)
        printf("%s,%.2g\n", names[operation], least_seconds(&work, &e, operation));
    if (ml_work_close(&work, NULL) == ML_OK)
        return 0;
    fprintf(stderr, "timing-bls: %s\n", context.message);
    return 1;
}
