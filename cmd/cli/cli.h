/* What the programs share. A program describes itself in a cli_program, from which come its
 * parsing, help, manual page and completion, and then runs
 *
 *     cli_start();  cli_read();  cli_check(ml_...(cli_context(), ...));  cli_put_...();
 *     return cli_finish();
 *
 * Unlike the library, this layer prints, and exits on the first error. */
#ifndef CLI_CLI_H
#define CLI_CLI_H

#include "cli/input.h"
#include "cli/output.h"
#include "cli/program.h"

#endif
