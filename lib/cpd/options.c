#include "cpd/options.h"

#include <math.h>

#include "cpd/start.h"

ml_cpd_options ml_cpd_defaults(void)
{
    return (ml_cpd_options){0};
}

static bool is_symmetric(const ml_cpd_options *o)
{
    return o->symmetric || o->method == ML_CPD_ACDC;
}

static bool names_an_algebraic_method(const ml_cpd_options *o)
{
    return o->method == ML_CPD_QZ || o->method == ML_CPD_JACOBI || o->method == ML_CPD_EVD;
}

ml_modes ml_given_modes(const ml_cpd_options *options)
{
    ml_modes modes = 0;
    for (size_t n = 0; n < ML_MAX_ORDER; n++)
        modes |= options->start[n] ? ml_mode(n) : 0;
    return modes;
}

static void refuse_if(ml_work *work, bool condition, const char *message)
{
    if (condition)
        ml_fail(work, ML_ERROR_OPTION, "%s", message);
}

static void check_combination(ml_work *work, const ml_cpd_options *o)
{
    bool runs_sgsd = o->method <= ML_CPD_JACOBI && !ml_given_modes(o);
    refuse_if(work,
              o->method > ML_CPD_ACDC || o->refine > ML_REFINE_LM ||
                  o->compress > ML_COMPRESS_HOOI || !(o->tolerance >= 0),
              "an option is out of range; start from ml_cpd_defaults()");
    refuse_if(work, o->schur && !runs_sgsd,
              "--schur needs an SGSD, which this method or a given start leaves out; use --method "
              "auto, qz or jacobi");
    refuse_if(work, ml_given_modes(o) && (names_an_algebraic_method(o) || o->similarity),
              "an algebraic method takes no start; use --method auto or als with given factors");
    refuse_if(work, o->pencil && __builtin_popcount(o->pencil) != 2,
              "--pencil takes two different modes, such as 1,2");
    refuse_if(work, is_symmetric(o) && o->fixed & 3U,
              "--fix cannot hold mode 1 or 2 of a symmetric model; fix both and drop --symmetric");
    refuse_if(work, is_symmetric(o) && (o->nonnegative & 1U) != (o->nonnegative >> 1 & 1U),
              "a symmetric model is nonnegative in both of modes 1 and 2, or in neither");
    refuse_if(work,
              is_symmetric(o) && o->nonnegative & 1U &&
                  (ml_alternates(o) || o->refine == ML_REFINE_ALS),
              "AC-DC cannot keep U1 nonnegative; use --method auto");
    refuse_if(work,
              o->similarity && ((o->method != ML_CPD_AUTO && o->method != ML_CPD_JACOBI) ||
                                o->refine > ML_REFINE_NONE || o->compress > ML_COMPRESS_NONE ||
                                o->symmetric || o->nonnegative || o->pencil > 3U),
              "--similarity is a Jacobi iteration on the slices as they stand; leave out --method, "
              "--refine, --compress, --pencil, --symmetric and --nonneg");
}

static void check_shape(ml_work *work, const ml_tensor *A, const ml_cpd_options *o)
{
    if (A->order < 3 || A->order > ML_MAX_ORDER) {
        ml_fail(work, ML_ERROR_INPUT,
                "a CP decomposition needs a tensor of order 3 to %d, not %zu; give a table its "
                "shape with --shape I,J,K",
                ML_MAX_ORDER, A->order);
        return;
    }
    ml_short_text shape = ml_shape_text(A);
    ml_modes all = ml_all_modes(A->order);
    if (ml_tensor_size(A) == 0)
        ml_fail(work, ML_ERROR_INPUT, "the tensor is %s and so has no cells", shape.text);
    if ((o->nonnegative | o->fixed | o->pencil | ml_given_modes(o)) & ~all)
        ml_fail(work, ML_ERROR_INPUT, "the tensor is %s, so its modes are 1 to %zu only",
                shape.text, A->order);
    if ((is_symmetric(o) || o->similarity) && (A->order != 3 || A->shape[0] != A->shape[1]))
        ml_fail(work, ML_ERROR_INPUT,
                "this method needs square slices in an IxIxK tensor, not %s; %s", shape.text,
                A->order == 3 ? "reorder the modes with tensor-cat --permute"
                              : "it takes order 3 only");
    if (o->fixed == all || (is_symmetric(o) && o->fixed))
        ml_fail(work, ML_ERROR_OPTION, "--fix leaves no mode to take the weights; free one");
}

static void check_start(ml_work *work, const ml_tensor *A, const ml_cpd_options *o)
{
    size_t rank = ml_stated_rank(A, o);
    for (size_t n = 0; n < A->order; n++) {
        const gsl_matrix *U = o->start[n];
        if (!U && o->fixed & ml_mode(n))
            ml_fail(work, ML_ERROR_INPUT,
                    "mode %zu is to be fixed, but the input has no U%zu; name the file of the "
                    "fitted model too",
                    n + 1, n + 1);
        if (U && (U->size1 != A->shape[n] || U->size2 != rank || rank == 0))
            ml_fail(work, ML_ERROR_INPUT,
                    "the given factor of mode %zu is %zux%zu, but a %s tensor at rank %zu needs "
                    "%zux%zu",
                    n + 1, U->size1, U->size2, ml_shape_text(A).text, rank, A->shape[n], rank);
        else if (U && !isfinite(ml_frobenius(U)))
            ml_fail(work, ML_ERROR_INPUT,
                    "the given factor of mode %zu holds a missing or infinite value", n + 1);
        for (size_t r = 0; U && r < U->size2; r++)
            if (ml_column_cosine(U, r, U, r) == 0)
                ml_fail(work, ML_ERROR_INPUT,
                        "column %zu of the given factor of mode %zu is zero, so no iteration could "
                        "move that term; fill it in, or leave the factor out",
                        r + 1, n + 1);
    }
}

ml_cp_problem ml_pose_problem(ml_work *work, const ml_tensor *A, const ml_cpd_options *options)
{
    ml_cp_problem problem = {.nonnegative = options->nonnegative & ~options->fixed,
                             .fixed = options->fixed,
                             .symmetric = is_symmetric(options)};
    check_combination(work, options);
    check_shape(work, A, options);
    if (!ml_failed(work))
        check_start(work, A, options);
    if (ml_failed(work))
        return problem;
    problem.A = ml_survey(work, A);
    problem.mask = ml_mask_new(work, &problem.A);

    bool acdc = problem.symmetric && (ml_alternates(options) || options->refine == ML_REFINE_ALS);
    bool bare = options->refine == ML_REFINE_NONE && !ml_alternates(options);
    if (problem.mask && (acdc || bare || options->similarity))
        ml_fail(work, ML_ERROR_INPUT,
                "%zu cells are missing, and %s needs them all; the default method does not",
                problem.A.missing, acdc ? "AC-DC" : "an algebraic method without refinement");
    return problem;
}

size_t ml_stated_rank(const ml_tensor *A, const ml_cpd_options *options)
{
    if (options->rank)
        return options->rank;
    for (size_t n = 0; n < A->order; n++)
        if (options->start[n])
            return options->start[n]->size2;
    return options->similarity ? A->shape[0] : 0;
}

static void check_rank(ml_work *work, const ml_tensor *A, const ml_cpd_options *o)
{
    if (o->rank > ML_MAX_RANK)
        ml_fail(work, ML_ERROR_INPUT, "rank %zu is past the limit of %d", o->rank, ML_MAX_RANK);
    if (o->similarity && o->rank != A->shape[0])
        ml_fail(work, ML_ERROR_INPUT, "%zux%zu slices have %zu eigenvectors; leave out --rank",
                A->shape[0], A->shape[0], A->shape[0]);
    if (!ml_has_pencil(A, o->rank) && (names_an_algebraic_method(o) || o->schur))
        ml_fail(work, ML_ERROR_INPUT,
                "rank %zu is above the second largest dimension of this %s tensor, where the SGSD "
                "and the EVD do not apply; lower the rank, or use --method auto%s",
                o->rank, ml_shape_text(A).text, o->schur ? " without --schur" : "");
    if (o->pencil & ~ml_long_modes(A, o->rank))
        ml_fail(
            work, ML_ERROR_INPUT,
            "the modes of --pencil must be at least as long as the rank, %zu, and the tensor is "
            "%s",
            o->rank, ml_shape_text(A).text);
}

ml_cpd_options ml_settle_options(ml_work *work, const ml_cp_problem *problem,
                                 const ml_cpd_options *options, size_t rank)
{
    ml_cpd_options o = *options;
    o.rank = rank;
    check_rank(work, &problem->A.tensor, &o);
    bool has_pencil = ml_has_pencil(&problem->A.tensor, rank);

    if (o.similarity) {
        o.method = ML_CPD_JACOBI;
        o.refine = ML_REFINE_NONE;
        o.compress = ML_COMPRESS_NONE;
    }
    bool only_optimization = o.method == ML_CPD_AUTO && (!has_pencil || ml_given_modes(&o));
    if (ml_alternates(&o) && o.refine == ML_REFINE_AUTO)
        o.refine = ML_REFINE_ALS;
    if (o.refine == ML_REFINE_AUTO || (o.refine == ML_REFINE_NONE && only_optimization))
        o.refine = ML_REFINE_LM;

    /* Without singular values to choose by, the first two modes that can carry the pencil do. */
    if (!o.pencil && has_pencil && (o.compress == ML_COMPRESS_NONE || problem->symmetric)) {
        ml_tucker whole = {.core = problem->A};
        o.pencil = ml_choose_pencil(&whole, rank, 0);
    }
    /* With a single factor left to find, the problem is convex. */
    ml_modes unknown = ml_all_modes(problem->A.tensor.order) & ~ml_given_modes(&o);
    if (__builtin_popcount(unknown) < 2)
        o.starts = 1;
    if (!o.starts && (o.method != ML_CPD_AUTO || o.refine == ML_REFINE_NONE))
        o.starts = 1;
    return o;
}
