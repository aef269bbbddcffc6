/* The text that fluorometers export. Each format says in its header which columns hold which scans,
 * and all give emission x excitation, labelled with the wavelengths. */
#ifndef ML_IO_INSTRUMENTS_H
#define ML_IO_INSTRUMENTS_H

#include "io/text/axis.h"

/* Each takes a scanner at the start of the line named. */
void ml_read_aqualog(ml_scanner *scanner);   /* the excitations */
void ml_read_cary(ml_scanner *scanner);      /* the first of the header */
void ml_read_edinburgh(ml_scanner *scanner); /* the first of the settings */
void ml_read_hitachi(ml_scanner *scanner);   /* the excitations */
void ml_read_shimadzu(ml_scanner *scanner);  /* the first of the data */

/* A spectrum along one wavelength, with the other one fixed. */
typedef struct {
    size_t wavelengths, intensities; /* the columns, from 0 */
    const char *sample, *fixed;
    bool of_excitation; /* so that the emission is what is fixed */
} ml_scan;

typedef struct {
    double value;
    size_t line;
    uint32_t keys[3]; /* in the axes */
} ml_intensity;

/* What has been read so far. Set the reader, and start the rest from zeros. */
typedef struct {
    ml_reader *reader;
    ml_axis axes[3];       /* sample, emission, excitation */
    ml_buffer intensities; /* of ml_intensity */
    ml_powers powers;
} ml_spectra;

void ml_add_intensity(ml_spectra *spectra, const ml_scan *scan, size_t line, double wavelength,
                      double value);

/* Makes the entries and frees the spectra. One sample is a table; several are a tensor, or go to
 * the option take_sample one by one. */
void ml_finish_spectra(ml_spectra *spectra);

/* The fields of a row, up to the last that is not empty, in scratch memory. */
typedef struct {
    size_t count;
    const char **texts;
} ml_fields;

/* Of the row that the scanner has moved to. */
ml_fields ml_take_fields(ml_scanner *scanner);

/* Of the next row. */
ml_fields ml_next_fields(ml_scanner *scanner);

/* Whether the first field of this row that is not empty is a number. It only looks ahead. */
bool ml_row_starts_with_number(const ml_scanner *scanner);

/* A wavelength in its shortest form, so that 250.00 is 250; any other text as it is. */
const char *ml_wavelength_label(ml_scanner *scanner, const char *text);

/* The label that the option excitations gives one of so many scans; refuses the file without it. */
const char *ml_stated_excitation(ml_scanner *scanner, size_t scan, size_t scans);

/* Reads the rows of numbers, from the one that the scanner has moved to, and passes over a log
 * after them. */
void ml_read_scans(ml_scanner *scanner, const ml_scan *scans, size_t count, ml_spectra *spectra);

/* A row of excitations, perhaps rows of units and notes, and then a row for each emission. */
void ml_read_landscape(ml_scanner *scanner, ml_spectra *spectra);

#endif
