/* The writer of each format. Each may rely on the checks of its row in io/write.c, and puts nothing
 * unless the format can hold all that it is given. */
#ifndef ML_IO_FORMATS_WRITERS_H
#define ML_IO_FORMATS_WRITERS_H

#include "io/bytes/sink.h"

void ml_write_csv(ml_sink *sink, const ml_bundle *bundle);
void ml_write_npz(ml_sink *sink, const ml_bundle *bundle);
void ml_write_npy(ml_sink *sink, const ml_bundle *bundle);
void ml_write_plain(ml_sink *sink, const ml_bundle *bundle);
void ml_write_json(ml_sink *sink, const ml_bundle *bundle);
void ml_write_matlab(ml_sink *sink, const ml_bundle *bundle);
void ml_write_toolbox(ml_sink *sink, const ml_bundle *bundle);
void ml_write_coordinates(ml_sink *sink, const ml_bundle *bundle);
void ml_write_long_table(ml_sink *sink, const ml_bundle *bundle);
void ml_write_openfluor(ml_sink *sink, const ml_bundle *bundle);

/* A text as a CSV field that a spreadsheet keeps as text. Where a number could stand in its place,
 * it is also kept from reading as one. */
void ml_put_field(ml_sink *sink, const char *text, bool among_numbers);

/* For a format of one array: the array of a bundle that has nothing else but labels, or NULL after
 * a failure. */
const ml_tensor *ml_sole_array(ml_work *work, const ml_bundle *bundle, const char *format);

#endif
