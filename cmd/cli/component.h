/* The components of a bilinear solution as users write them: x1, y2. */
#ifndef CLI_COMPONENT_H
#define CLI_COMPONENT_H

#include <multilin/bls.h>

/* The component that the text names, or one with no vector if it is not of that form. */
ml_bls_component cli_parse_component(const char *text);

/* The value of --constraint, where "auto" names no component. Any other text ends the program. */
ml_bls_component cli_constraint(const char *text);

void cli_put_component(const char *name, ml_bls_component component);

#endif
