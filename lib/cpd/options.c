#include "cpd/options.h"

#include <math.h>

ml_cpd_options ml_cpd_defaults(void)
{
    return (ml_cpd_options){0};
}

ml_modes ml_given_modes(const ml_cpd_options *options)
{
    ml_modes modes = 0;
    for (size_t n = 0; n < ML_MAX_ORDER; n++)
        modes |= options->start[n] ? ml_mode(n) : 0;
    return modes;
}

ml_cpd_options ml_problem_options(const ml_cpd_options *options)
{
    ml_cpd_options o = *options;
    o.symmetric |= ml_cp_method_at(o.method) && ml_method_of(&o)->symmetric;
    o.rank = o.starts = o.max_iterations = 0;
    o.method = ML_CPD_AUTO;
    o.refine = ML_REFINE_AUTO;
    o.compress = ML_COMPRESS_AUTO;
    o.schur_init = ML_SCHUR_FROM_QZ;
    o.pencil = 0;
    o.tolerance = 0;
    o.robust = o.similarity = o.schur = o.history = false;
    return o;
}

/* An algebraic method that was asked for by name has no other start to fall back on. */
static bool insists_on_its_start(const ml_cpd_options *o)
{
    return ml_method_of(o)->start && !ml_method_of(o)->searches;
}

/* An algebraic method without refinement. */
static bool is_bare(const ml_cpd_options *o)
{
    return o->similarity || (o->refine == ML_REFINE_NONE && !ml_method_of(o)->own);
}

static void check_ranges(ml_work *work, const ml_cpd_options *o)
{
    if (!ml_cp_method_at(o->method) || !ml_cp_refiner_at(o->refine) ||
        o->compress > ML_COMPRESS_HOOI)
        ml_fail(work, ML_ERROR_OPTION, "an option is out of range; start from ml_cpd_defaults()");
    if (!(o->tolerance >= 0) || !(o->ridge >= 0) || isinf(o->ridge))
        ml_fail(work, ML_ERROR_OPTION, "tolerance and ridge must be numbers from 0 up");
}

static void check_combination(ml_work *work, const ml_cpd_options *o)
{
    if (o->schur && (!ml_method_of(o)->gives_schur_form || ml_given_modes(o)))
        ml_fail(work, ML_ERROR_OPTION,
                "{--schur|schur} needs an SGSD, which this method or a given start leaves out; use "
                "{--method|the method} auto, qz or jacobi");
    if (ml_given_modes(o) && (insists_on_its_start(o) || o->similarity))
        ml_fail(work, ML_ERROR_OPTION,
                "an algebraic method takes no start; use {--method|the method} auto or als with "
                "given factors");
    if (o->robust && (is_bare(o) || ml_first_refiner(o)->plain_only))
        ml_fail(work, ML_ERROR_OPTION,
                "{--robust|robust} leaves cells out, and this method needs them all; use the "
                "default method");
    if (o->pencil && __builtin_popcount(o->pencil) != 2)
        ml_fail(work, ML_ERROR_OPTION,
                "{--pencil|pencil} takes two different modes{, such as 1,2|}");
    if (o->symmetric && o->fixed & 3U)
        ml_fail(work, ML_ERROR_OPTION,
                "{--fix|fixed} cannot hold mode 1 or 2 of a symmetric model; fix both and drop "
                "{--symmetric|symmetric}");
    if (o->similarity &&
        ((o->method != ML_CPD_AUTO && o->method != ML_CPD_JACOBI) || o->refine > ML_REFINE_NONE ||
         o->compress > ML_COMPRESS_NONE || o->pencil > 3U))
        ml_fail(
            work, ML_ERROR_OPTION,
            "{--similarity|similarity} is a Jacobi iteration on the slices as they stand; leave "
            "out "
            "{--method, --refine, --compress and --pencil|method, refine, compress and pencil}");
}

static void refuse_modes(ml_work *work, const ml_tensor *A)
{
    ml_fail(work, ML_ERROR_INPUT, "the tensor is %s, so its modes are 1 to %zu only",
            ml_shape_text(A).text, A->order);
}

static void check_shape(ml_work *work, const ml_tensor *A, const ml_cpd_options *o)
{
    if (A->order < 3 || A->order > ML_MAX_ORDER) {
        ml_fail(work, ML_ERROR_INPUT,
                "a CP decomposition needs a tensor of order 3 to %d, not %zu{; give a table its "
                "shape with --shape I,J,K|}",
                ML_MAX_ORDER, A->order);
        return;
    }
    ml_short_text shape = ml_shape_text(A);
    ml_modes all = ml_all_modes(A->order);
    if (ml_tensor_size(A) == 0)
        ml_fail(work, ML_ERROR_INPUT, "the tensor is %s and so has no cells", shape.text);
    if ((o->pencil | ml_given_modes(o)) & ~all)
        refuse_modes(work, A);
    if ((o->symmetric || o->similarity) && (A->order != 3 || A->shape[0] != A->shape[1]))
        ml_fail(work, ML_ERROR_INPUT,
                A->order == 3 ? "this method needs square slices in an IxIxK tensor, not %s; "
                                "reorder the modes{ with tensor-cat --permute|}"
                              : "this method needs square slices in an IxIxK tensor, not %s; it "
                                "takes order 3 only",
                shape.text);
    if (o->cell_weights && (o->cell_weights->order > ML_MAX_ORDER || !o->cell_weights->data))
        ml_fail(work, ML_ERROR_INPUT, "cell_weights has no data, or more than %d modes",
                ML_MAX_ORDER);
    if (o->fixed == all || (o->symmetric && o->fixed))
        ml_fail(work, ML_ERROR_OPTION,
                "{--fix|fixed} leaves no mode to take the weights; free one");
}

static void check_start(ml_work *work, const ml_tensor *A, const ml_cpd_options *o)
{
    size_t rank = ml_stated_rank(A, o);
    for (size_t n = 0; n < A->order; n++) {
        const gsl_matrix *U = o->start[n];
        if (!U && o->fixed & ml_mode(n))
            ml_fail(work, ML_ERROR_INPUT,
                    "mode %zu is to be fixed, but the input has no U%zu; {name the file of the "
                    "fitted model too|give it in start}",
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

static void check_constraints(ml_work *work, const ml_tensor *A, const ml_constraints *set,
                              const ml_cpd_options *o)
{
    ml_modes tied = ml_modes_with(set, ML_TIES_MODES);
    for (const ml_constraint *c = set->list; c < set->list + set->count; c++) {
        if (c->kind->traits & ML_BOUNDS &&
            !(c->kind->project && c->kind->find_face && c->kind->clip))
            ml_fail(work, ML_ERROR_OPTION,
                    "a constraint with bounds lacks project, find_face or clip");
        if (c->modes & ~ml_all_modes(A->order))
            refuse_modes(work, A);
        if (c->modes & tied && (c->modes & tied) != tied)
            ml_fail(work, ML_ERROR_OPTION,
                    "a symmetric model is constrained in both of modes 1 and 2, or in neither");
    }
    if (o->similarity && set->count)
        ml_fail(work, ML_ERROR_OPTION,
                "{--similarity|similarity} is a Jacobi iteration on the slices as they stand; "
                "leave out "
                "{--symmetric, --nonneg and the other|the} constraints");
    if (ml_first_refiner(o)->plain_only && tied & ml_modes_without(set, ML_TIES_MODES))
        ml_fail(
            work, ML_ERROR_OPTION,
            "{alternating least squares for a symmetric model (AC-DC)|AC-DC} cannot keep U1 "
            "nonnegative, nor otherwise constrain or penalize it; use {--method|the method} auto");
    if (is_bare(o) && ml_modes_with(set, ML_PENALIZES))
        ml_fail(work, ML_ERROR_OPTION,
                "an algebraic method takes no account of a penalty; leave out {--refine "
                "none|ML_REFINE_NONE}");
}

static void check_cells(ml_work *work, const ml_data *A, const ml_cpd_options *o)
{
    for (size_t n = 0; A->observed && n < A->order; n++)
        for (size_t i = 0; i < A->shape[n]; i++)
            if (A->observed->U[n].data[i] == 0)
                ml_fail(work, ML_ERROR_INPUT,
                        "slice %zu of mode %zu has no observed cell, so nothing determines its row "
                        "of U%zu; leave it out{ with tensor-cat --slice|}",
                        i + 1, n + 1, n + 1);
    bool bare = is_bare(o);
    const char *method = bare ? "an algebraic method without refinement" : "AC-DC";
    if (ml_is_uniform(A) || !(bare || ml_first_refiner(o)->plain_only))
        return;
    const ml_tensor *W = o->cell_weights;
    if (!bare && W && W->shape[0] == 1 && W->shape[1] == 1 && !A->missing)
        return;
    if (W && (bare || !A->missing))
        ml_fail(work, ML_ERROR_INPUT, "%s takes no cell_weights%s; the default method does", method,
                bare ? "" : " but those of whole slices, 1x1xK");
    ml_fail(work, ML_ERROR_INPUT,
            "%zu cells are missing, and %s needs them all; the default method does not", A->missing,
            method);
}

ml_cp_problem ml_pose_problem(ml_work *work, const ml_tensor *A, const ml_cpd_options *options)
{
    ml_cp_problem problem = {0};
    check_ranges(work, options);
    if (ml_failed(work))
        return problem;
    ml_cpd_options o = *options;
    o.symmetric |= ml_method_of(&o)->symmetric;
    check_combination(work, &o);
    check_shape(work, A, &o);
    if (!ml_failed(work))
        check_start(work, A, &o);
    if (!ml_failed(work))
        problem.A = ml_data_of(work, A, o.cell_weights);
    if (ml_failed(work))
        return problem;
    problem.constraints = ml_constraints_of(&o, &problem.A);
    check_constraints(work, A, &problem.constraints, &o);
    check_cells(work, &problem.A, &o);
    return problem;
}

ml_cp_problem ml_pose_for_model(ml_work *work, const ml_tensor *A, const ml_cpd_options *options,
                                const ml_cp_model *model, ml_kruskal **scaled)
{
    ml_cpd_options o = ml_problem_options(options);
    ml_kruskal_require_shape(work, ml_kruskal_from(work, model, 1), A);
    for (size_t n = 0; n < ML_MAX_ORDER; n++)
        o.start[n] = n < model->order && o.fixed & ml_mode(n) ? model->U[n] : NULL;
    ml_cp_problem problem = ml_failed(work) ? (ml_cp_problem){0} : ml_pose_problem(work, A, &o);
    *scaled = ml_kruskal_from(work, model, problem.A.scale);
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

static void check_rank(ml_work *work, const ml_data *A, const ml_cpd_options *o)
{
    ml_tensor shape = ml_data_shape(A);
    if (o->rank > ML_MAX_RANK)
        ml_fail(work, ML_ERROR_INPUT, "rank %zu is past the limit of %d", o->rank, ML_MAX_RANK);
    if (o->similarity && o->rank != A->shape[0])
        ml_fail(work, ML_ERROR_INPUT,
                "%zux%zu slices have %zu eigenvectors; leave out {--rank|the rank}", A->shape[0],
                A->shape[0], A->shape[0]);
    const ml_cp_method *method = ml_method_of(o);
    if ((insists_on_its_start(o) || o->schur) && !ml_starter_for(o, A))
        ml_fail(work, ML_ERROR_INPUT,
                o->schur
                    ? "rank %zu is above %s of this %s tensor, where %s does not apply; lower the "
                      "rank, or use {--method auto without --schur|the method auto without schur}"
                    : "rank %zu is above %s of this %s tensor, where %s does not apply; lower the "
                      "rank, or use {--method|the method} auto",
                o->rank, (o->schur ? ml_cp_method_at(ML_CPD_QZ) : method)->reach,
                ml_shape_text(&shape).text, o->schur ? "the SGSD" : method->name);
    if (o->pencil & ~ml_long_modes(A, o->rank))
        ml_fail(work, ML_ERROR_INPUT,
                "the modes of {--pencil|the pencil} must be at least as long as the rank, %zu, and "
                "the tensor is %s",
                o->rank, ml_shape_text(&shape).text);
}

ml_cpd_options ml_settle_options(ml_work *work, const ml_cp_problem *problem,
                                 const ml_cpd_options *options, size_t rank)
{
    const ml_data *A = &problem->A;
    ml_cpd_options o = *options;
    o.rank = rank;
    check_rank(work, A, &o);
    if (o.similarity) {
        o.method = ML_CPD_JACOBI;
        o.refine = ML_REFINE_NONE;
        o.compress = ML_COMPRESS_NONE;
    }
    const ml_cp_method *method = ml_method_of(&o);
    o.symmetric |= method->symmetric;
    bool only_optimization = method->searches && (!ml_starter_for(&o, A) || ml_given_modes(&o));
    if (o.refine == ML_REFINE_AUTO && method->own)
        o.refine = method->own;
    if (o.refine == ML_REFINE_AUTO || (o.refine == ML_REFINE_NONE && only_optimization))
        o.refine = ML_REFINE_LM;

    /* Without singular values to choose by, the first two modes that can carry the pencil do. */
    if (!o.pencil && ml_has_pencil(A, rank) && (o.compress == ML_COMPRESS_NONE || o.symmetric))
        o.pencil = ml_choose_pencil(&(ml_tucker){.core = *A}, rank, 0);
    /* With a single factor left to find, the problem is convex. */
    ml_modes unknown = ml_all_modes(A->order) & ~ml_given_modes(&o);
    if (__builtin_popcount(unknown) < 2 &&
        !(unknown & ml_modes_with(&problem->constraints, ML_NONCONVEX)))
        o.starts = 1;
    if (!o.starts && (!method->searches || o.refine == ML_REFINE_NONE))
        o.starts = 1;
    return o;
}
