/* Seeded random converters of every type, control mode, load and operating point, with filters. */
#ifndef TESTS_DRAWN_CONVERTER_H
#define TESTS_DRAWN_CONVERTER_H

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    char text[1500]; /* a design file */
} DrawnConverter;

typedef enum {
    DRAW_SMOOTH,    /* little ripple, small losses and damped filters: averaging must hold */
    DRAW_PRACTICAL, /* what a designer might build */
    DRAW_WILD,      /* also what nobody should: huge ripple, undamped filters, no ramp */
} DrawRange;

/* The averaged model has a DC point for the converter into a resistor; with the load and the
 * operating point as the file states them, it nearly always has. */
DrawnConverter draw_converter(uint64_t *seed, DrawRange range);

#endif
