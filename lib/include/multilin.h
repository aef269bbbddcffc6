/* Multilin: tensor models. This header includes all the public ones. */
#ifndef MULTILIN_H
#define MULTILIN_H

#include <multilin/bls.h>
#include <multilin/bundle.h>
#include <multilin/core.h>
#include <multilin/cpd.h>
#include <multilin/eem.h>
#include <multilin/hammerstein.h>
#include <multilin/hammerstein_analysis.h>
#include <multilin/model.h>
#include <multilin/read.h>
#include <multilin/saved.h>
#include <multilin/scores.h>
#include <multilin/sgsd.h>
#include <multilin/tucker.h>

#endif
