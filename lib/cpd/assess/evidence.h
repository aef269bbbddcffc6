/* What the verdicts on a fitted model are drawn from. */
#ifndef ML_CPD_ASSESS_EVIDENCE_H
#define ML_CPD_ASSESS_EVIDENCE_H

#include "cpd/problem.h"

typedef struct {
    const ml_cp_problem *problem;
    ml_kruskal *model, *unit; /* the terms of nonzero weight, and the same with unit columns */
    const double *weights;
    double *seen; /* the norm of each term, with the weights of the cells */
    double misfit;
    double sigma;  /* of the noise in a cell; 0 if unknown */
    bool isolated; /* the residual is small beside what sets the terms apart */
} ml_evidence;

/* Each raises its doubt if there is cause, and returns whether it did. */
bool ml_doubt_undetermined_rows(ml_work *work, const ml_evidence *e);
bool ml_doubt_significance(ml_work *work, const ml_evidence *e);
bool ml_doubt_uniqueness(ml_work *work, const ml_evidence *e, bool has_weak_term);
bool ml_doubt_extrapolation(ml_work *work, const ml_evidence *e);
bool ml_doubt_outliers(ml_work *work, const ml_evidence *e);

#endif
