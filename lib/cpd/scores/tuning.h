/* The constants of scores and calibration, with their reasons. */
#ifndef ML_CPD_SCORES_TUNING_H
#define ML_CPD_SCORES_TUNING_H

/* Normal equations with eigenvalues this far apart keep four digits of their solution at best. */
static const double ML_SINGULAR_SCORES = 1e-12;

/* With this share of a term's squared norm observed, its score has ten times the usual error. */
static const double ML_BARELY_SEEN = 0.01;

/* The misfits of samples that a model describes stay within this factor of their average. */
static const double ML_STRANGE_MISFIT = 3;

/* A relative error this small may come from the digits that a file keeps. */
static const double ML_ROUNDED_DATA = 1e-6;

/* How often a line through the origin may get an intercept by chance. */
static const double ML_CHANCE_INTERCEPT = 0.01;

/* A cross-validated error of this share of the standards' deviation leaves a quarter of their
 * variance unexplained. */
static const double ML_POOR_CALIBRATION = 0.5;

/* A second term whose error is within this factor of the best could be the compound as well. */
static const double ML_CLOSE_RIVAL = 2;

#endif
