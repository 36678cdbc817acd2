/* A measurement drawn over its model, with the residuals below. */
#ifndef IO_PLOT_COMPARE_H
#define IO_PLOT_COMPARE_H

#include "io/plot.h"
#include "measure/compare.h"

/* Fills an empty Figure. */
void figure_comparison(Figure *figure, const Comparison *comparison, const char *title);

#endif
