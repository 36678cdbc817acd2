#include "plants/cell/conduction.h"

#include <math.h>

Conduction cell_conduction(const ssig_inputs *in, const Charging *charging)
{
    ssig_number i = charging->i, d = charging->d;
    Conduction result = {.ic = i, .d2 = 1 - d, .mode = SSIG_CCM};
    /* With von <= 0 the current does not rise from zero, so no idle interval can follow. */
    if (!charging->sync && creal(charging->von) > 0 && creal(d) > 0 && creal(d) < 1) {
        /* The mean of a triangle that starts from zero: half of von d T / L. */
        ssig_number triangle = charging->von * d / (2 * charging->l_fsw + charging->r_on * d);
        if (creal(i) < creal(triangle)) {
            /* Every steady state has d2 > 0, and a limit there would only stall the DC solve. */
            ssig_number conducting = in->transient ? ssig_max(i / triangle, d) : i / triangle;
            result = (Conduction){.ic = creal(conducting) == creal(d) ? i / d : triangle,
                                  .d2 = conducting - d,
                                  .mode = SSIG_DCM};
        }
    }
    result.von = charging->von - charging->r_on * result.ic;
    return result;
}

ssig_number cell_current_rate(const ssig_inputs *in, const Charging *charging,
                              const Conduction *conduction, ssig_number voff)
{
    ssig_number rate =
        (charging->d * conduction->von - conduction->d2 * voff) * in->fsw / charging->l_fsw;
    if (!in->transient || charging->sync)
        return rate;
    /* A falling current comes to rest within a small part of a cycle, and never passes zero. */
    return ssig_max(rate, -20 * in->fsw * charging->i);
}

/* In DCM, charge balance and volt-second balance give a quadratic in vout. */
static double discontinuous_vout(const Cell *cell, double vin, double d, double k, double rload)
{
    double b = cell->series, gain = k * d * (1 - k * cell->r_on) / cell->n;
    double excess[2] = {-k * b * d * vin, 1 / rload + k * b * d};
    double voff[2] = {cell->vf / cell->n - cell->through * vin + cell->r_off * k * vin,
                      1 / cell->n - cell->r_off * k * b};
    double c0 = excess[0] * voff[0] - gain * vin * vin;
    double c1 = excess[0] * voff[1] + excess[1] * voff[0] + 2 * gain * vin * b;
    double c2 = excess[1] * voff[1] - gain * b;
    double root = sqrt(c1 * c1 - 4 * c2 * c0);
    return c1 > 0 ? -2 * c0 / (c1 + root) : (root - c1) / (2 * c2);
}

CellSteady cell_steady(const Cell *cell, double vin, double d, double fsw, double rload)
{
    double ratio = cell->series * d + (1 - d) / cell->n; /* output current over ic */
    double drive = (d + (1 - d) * cell->through) * vin - (1 - d) * cell->vf / cell->n;
    double ic = drive / (ratio * ratio * rload + d * cell->r_on + (1 - d) * cell->r_off);
    double vout = ratio * ic * rload, i = ic;
    double k = d / (2 * cell->l * fsw + cell->r_on * d); /* a triangle's mean current per volt */
    if (!cell->sync && ic < k * (vin - cell->series * vout)) {
        vout = discontinuous_vout(cell, vin, d, k, rload);
        ic = k * (vin - cell->series * vout);
        i = d * ic + cell->n * (vout / rload - cell->series * d * ic);
    }
    return (CellSteady){vout, i, ic, vin - cell->series * vout - cell->r_on * ic};
}
