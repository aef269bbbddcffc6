#include "hammerstein-gen/system.h"

#include <math.h>

#include "bls/generate.h"
#include "hammerstein/generate.h"

/* An option that would be ignored is a sign that the user expects something else. */
static void refuse_options(const char *names, const char *reason)
{
    cli_texts list = cli_split(names, ',');
    for (size_t i = 0; i < list.count; i++)
        if (cli_given(list.values[i]))
            cli_fail(CLI_EXIT_USAGE, "--%s %s", list.values[i], reason);
}

static void check_settings(const gen_settings *s, bool from_file)
{
    if (from_file)
        refuse_options("samples,range,pole",
                       "describes a simulated input; leave it or the file out");
    else
        refuse_options("u-col,y-col,time-col", "needs a record; name a file, or - for a pipe");
    if (ml_is_spline(s->basis))
        refuse_options("degree", "is for a polynomial; give a spline --knots");
    else
        refuse_options("knots", "is for a spline; add --basis linear-spline or cubic-spline");
    if (!s->as_record)
        refuse_options("denominator", "makes the problem more than bilinear; add --record");
    if (s->range.count != 2 || !(s->range.values[0] < s->range.values[1]))
        cli_fail(CLI_EXIT_USAGE, "--range needs two numbers, the lower first");
    if (fabs(s->pole) >= 1)
        cli_fail(CLI_EXIT_USAGE, "--pole %g makes the input drift; give one between -1 and 1",
                 s->pole);
    if (s->delay > INT32_MAX)
        cli_fail(CLI_EXIT_USAGE, "--delay is too long; the limit is %d", INT32_MAX);
}

static gsl_vector as_vector(cli_reals list)
{
    return ml_as_vector(list.values, list.count);
}

/* For a measured output, only the sizes of the branch matter. */
static ml_hammerstein_branch system_on(const gen_settings *s, const gsl_vector *u, bool simulated)
{
    ml_work *work = cli_work();
    size_t given = s->degree + s->knots, size = s->coefficients.count;
    size = given ? ml_basis_size(s->basis, given) : size;
    size_t lags = s->lags ? s->lags : s->taps.count;
    if (simulated && (size != s->coefficients.count || lags != s->taps.count))
        cli_fail(CLI_EXIT_USAGE,
                 "the simulated system has %zu coefficients and %zu taps; set its size with "
                 "--coefficients and --taps, or give a record with an output",
                 s->coefficients.count, s->taps.count);
    size_t least = ml_basis_size(s->basis, ml_least_order(s->basis));
    if (size < least || size > ML_MOST_COEFFICIENTS)
        cli_fail(CLI_EXIT_USAGE, "the basis would have %zu functions; it takes from %zu to %d",
                 size, least, ML_MOST_COEFFICIENTS);
    ml_levels levels = ml_find_levels(work, u);
    cli_check(work->status);
    if (levels.count == 1)
        cli_fail(CLI_EXIT_INPUT, "the input is %g throughout; it must vary", levels.low);
    if (!simulated && levels.count + (s->basis == ML_MONOMIAL) <= size)
        cli_warn("the input has only %zu levels, too few to determine %zu coefficients",
                 levels.count, size);
    ml_hammerstein_branch branch = {.basis = s->basis, .anchor = NAN, .delay = s->delay};
    ml_set_basis(work, &branch, ml_basis_order(s->basis, size), &levels);
    cli_check(work->status);
    branch.coefficients = simulated ? as_vector(s->coefficients) : branch.coefficients;
    branch.numerator = ml_as_vector(s->taps.values, lags);
    branch.denominator = as_vector(s->denominator);
    return branch;
}

/* The noise is added from the sample `first` on. */
static const gsl_vector *simulate(const gen_settings *s, ml_hammerstein_branch *branch,
                                  const gsl_matrix *u, size_t first)
{
    ml_work *work = cli_work();
    ml_hammerstein_model model = {.inputs = 1, .branches = branch};
    gsl_vector *y = ml_vector(work, u->size1);
    ml_check_model(work, &model);
    ml_run_model(work, &model, u, NULL, y);
    cli_check(work->status);
    gsl_vector written = ml_segment(y, first, y->size - first);
    ml_bls_add_noise(work, &written, s->noise);
    return y;
}

static void put_record(const gsl_vector *u, const gsl_vector *y, size_t first)
{
    static const char *const names[] = {"u", "y"};
    gsl_matrix *table = ml_matrix(cli_work(), u->size - first, 2);
    cli_check(cli_work()->status);
    for (size_t k = first; k < u->size; k++) {
        ML_AT(table, k - first, 0) = gsl_vector_get(u, k);
        ML_AT(table, k - first, 1) = gsl_vector_get(y, k);
    }
    cli_put_table("record", table, names);
}

/* A simulated input starts early enough that each of the samples has all its lagged inputs. */
static cli_record simulated_input(const gen_settings *s)
{
    size_t samples = ml_size_sum(s->samples, s->delay + s->taps.count - 1);
    const gsl_vector *u =
        ml_random_input(cli_work(), samples, s->range.values[0], s->range.values[1], s->pole);
    cli_check(cli_work()->status);
    return (cli_record){.u = ml_as_matrix(u->data, samples, 1)};
}

static cli_record given_record(const gen_settings *s)
{
    cli_read();
    cli_record record = cli_read_record(s->columns, false);
    if (record.u.size2 > 1)
        cli_fail(CLI_EXIT_USAGE, "a bilinear problem has one input; hammerstein-fit takes several");
    if (record.y)
        refuse_options("coefficients,taps,denominator,noise",
                       "describes a simulated output, and the record has a measured one");
    ml_check_record(cli_work(), &record.u, record.y);
    cli_check(cli_work()->status);
    return record;
}

void generate_hammerstein(const gen_settings *s)
{
    bool from_file = cli_operands().count > 0;
    check_settings(s, from_file);
    cli_record record = from_file ? given_record(s) : simulated_input(s);
    gsl_vector u = ml_column(&record.u, 0);
    bool simulated = !record.y;
    ml_hammerstein_branch branch = system_on(s, &u, simulated);
    size_t first = from_file && s->as_record ? 0 : ml_min(ml_reach(&branch), u.size - 1);
    const gsl_vector *y = simulated ? simulate(s, &branch, &record.u, first) : record.y;
    if (s->as_record) {
        put_record(&u, y, first);
        return;
    }
    ml_fir_equations equations = ml_write_out_fir(cli_work(), &branch, &u, y);
    cli_check(cli_work()->status);
    cli_put_tensor("A", &equations.A);
    cli_put_vector("b", equations.b);
    if (simulated) {
        cli_put_vector("x_true", &branch.coefficients);
        cli_put_vector("y_true", &branch.numerator);
    }
}
