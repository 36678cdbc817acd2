#include "measure/convention.h"

#include "loop/trace_noise.h"
#include "numeric/quantile.h"
#include "numeric/zpk.h"

#include <math.h>

const char *const CONVENTION_NAMES[] = {"auto", "injection", "loop", NULL};
const char *const CERTAINTY_NAMES[] = {"ambiguous", "likely", "sure", "given", NULL};

enum { MAX_NODES = 241, NODES_PER_DECADE = 24, NEIGHBOURS = 4 };

/* Decades of trustworthy data, from the lowest up, that decide. */
static const double DECIDING_DECADES = 0.55;

/* The excess expected of a non-inverting response, and how far from it a reading may lie. */
static const double USUAL_EXCESS_DEG = -15, SURE_DEG = 45, LIKELY_DEG = 68;

/* A fall of the excess within the deciding band that shows a delay or a zero at work. */
static const double DRIFT_DEG = 25;

/* An excess above this comes only from poles in the right half-plane. */
static const double LEAD_DEG = 115;

/* A trace on an even grid in ln f. */
typedef struct {
    int count;
    double first_hz, step;
    double db[MAX_NODES];
    double least_deg[MAX_NODES];      /* the minimum phase that goes with the gain */
    double complex excess[MAX_NODES]; /* as a unit vector */
} Grid;

static double node_hz(const Grid *grid, int i)
{
    return grid->first_hz * exp(i * grid->step);
}

/* The share of Bode's weight, ln coth |u / 2|, that lies beyond `u` >= 0 on one side. */
static double weight_beyond(double u)
{
    double sum = 0;
    for (int k = 1; k < 400 && k * u < 12; k += 2)
        sum += exp(-k * u) / (k * k);
    return u == 0 ? 0.5 : sum * 16 / (TWO_PI * TWO_PI);
}

/* In powers of f, from node `first` over `span` nodes. Beyond the trace it is taken to go on, but
 * no steeper than a response is away from a resonance. */
static double end_slope(const Grid *grid, int first, int span)
{
    double slopes[MAX_NODES];
    int reach = (span + 1) / 2, count = span + 1 - reach;
    for (int i = 0; i < count; i++)
        slopes[i] = (grid->db[first + i + reach] - grid->db[first + i]) /
                    (DB_PER_NEPER * grid->step * reach);
    return fmax(-3, fmin(quantile(slopes, (size_t)count, 0.5), 1));
}

static void find_least_phase(Grid *grid)
{
    int last = grid->count - 1, span = last < NODES_PER_DECADE / 2 ? last : NODES_PER_DECADE / 2;
    double beyond[MAX_NODES];
    for (int i = 0; i <= last; i++)
        beyond[i] = weight_beyond(i * grid->step);
    double below = end_slope(grid, 0, span), above = end_slope(grid, last - span, span);
    for (int i = 0; i <= last; i++) {
        double slope = below * beyond[i] + above * beyond[last - i];
        for (int j = 0; j < last; j++) {
            int near = j >= i ? j - i : i - j - 1;
            slope += (beyond[near] - beyond[near + 1]) * (grid->db[j + 1] - grid->db[j]) /
                     (DB_PER_NEPER * grid->step);
        }
        grid->least_deg[i] = 90 * slope;
    }
}

static double least_phase_at(const Grid *grid, double f_hz)
{
    double place = fmax(log(f_hz / grid->first_hz) / grid->step, 0);
    int i = (int)fmin(place, grid->count - 2);
    return grid->least_deg[i] + (place - i) * (grid->least_deg[i + 1] - grid->least_deg[i]);
}

/* False for a trace too narrow to have a slope. */
static bool make_grid(const Trace *trace, Grid *grid)
{
    double width = log(trace->points[trace->count - 1].f_hz / trace->points[0].f_hz);
    if (!(width > 1e-6 && width < 200))
        return false;
    grid->count = (int)fmin(ceil(width / log(10) * NODES_PER_DECADE) + 1, MAX_NODES);
    grid->first_hz = trace->points[0].f_hz;
    grid->step = width / (grid->count - 1);
    for (int i = 0; i < grid->count; i++)
        grid->db[i] = trace_at(trace, node_hz(grid, i)).db;
    find_least_phase(grid);
    for (int i = 0; i < grid->count;
         i++) { /* at a real point: the phase may be unwrapped wrongly */
        size_t above = trace_index_above(trace, node_hz(grid, i) * (1 + 1e-9));
        TracePoint point = trace->points[above - (above > 0)];
        double excess_deg = point.deg - least_phase_at(grid, point.f_hz);
        grid->excess[i] = cexp(excess_deg / DEGREES_PER_RADIAN * I);
    }
    return true;
}

/* The mean excess around a node. Its length is near 1 where the neighbours agree. */
static double complex local_excess(const Grid *grid, int centre)
{
    double complex sum = 0;
    int count = 0;
    for (int i = centre - NEIGHBOURS; i <= centre + NEIGHBOURS; i++)
        if (i >= 0 && i < grid->count) {
            sum += grid->excess[i];
            count++;
        }
    return sum / count;
}

/* From 0 to 1. Above 40 dB an analyzer's input signal sinks into noise and crosstalk. */
static double trust_in(const Grid *grid, int i)
{
    double agreement = fmax(0, fmin((cabs(local_excess(grid, i)) - 0.75) / 0.2, 1));
    return agreement * fmax(0.1, fmin((55 - grid->db[i]) / 15, 1));
}

/* Follows the excess upward from where it was read, while the gain is high enough to matter. */
static bool phase_leads(const Grid *grid, const PhaseReading *reading, double excess_deg)
{
    double peak_db = -INFINITY, sign = reading->convention == CONVENTION_INJECTION ? -1 : 1;
    for (int i = 0; i < grid->count; i++)
        peak_db = fmax(peak_db, grid->db[i]);
    for (int i = 0; i < grid->count; i++) {
        double complex local = sign * local_excess(grid, i);
        if (node_hz(grid, i) < reading->from_hz)
            continue;
        excess_deg = nearest_turn(carg(local) * DEGREES_PER_RADIAN, excess_deg);
        if (excess_deg < -90 || grid->db[i] < fmin(-6, peak_db - 30))
            return false;
        if (excess_deg > LEAD_DEG && cabs(local) > 0.9)
            return true;
    }
    return false;
}

/* The excess that is left without the convention's half turn. It can be a long lag, but no long
 * lead. */
static double own_excess(const PhaseReading *reading)
{
    double half_turn = reading->convention == CONVENTION_INJECTION ? 180 : 0;
    return nearest_turn(reading->excess_deg - half_turn, -90);
}

/* The lowest trustworthy nodes, summed. */
typedef struct {
    double complex mean; /* of the excess; its length is near 1 where they agree */
    double decades;      /* that could be trusted at all */
    int centre, top;
} Evidence;

static Evidence gather_evidence(const Grid *grid)
{
    Evidence evidence = {0};
    double weight = 0, place = 0, node_decades = grid->step / log(10);
    for (int i = 0; i < grid->count && weight * node_decades < DECIDING_DECADES; i++) {
        double trust = trust_in(grid, i) + 1e-6;
        evidence.decades += trust > 1e-3 ? node_decades : 0;
        trust *= 1.05 - 2 * weight_beyond(i * grid->step); /* the gain below the sweep is a guess */
        evidence.mean += trust * grid->excess[i];
        place += trust * i;
        weight += trust;
        evidence.top = i;
    }
    evidence.mean /= weight;
    evidence.centre = (int)(place / weight);
    return evidence;
}

/* A resonance at the start of a sweep leaves a lead that fades: the gain below is not as guessed.
 */
static bool starts_at_resonance(const Grid *grid)
{
    enum { REACH = NODES_PER_DECADE / 8 };
    for (int i = 0; i < NODES_PER_DECADE / 2 && i + REACH < grid->count; i++)
        if ((grid->db[i] - grid->db[i + REACH]) / (DB_PER_NEPER * grid->step * REACH) > 2.3)
            return true;
    return false;
}

/* A lag grows about as f does. If the excess, traced back so to 0 Hz, is a lead, it may be the
 * other convention's lag, well under way. */
static bool is_passing_through(const Grid *grid, const Evidence *evidence, double excess_deg)
{
    double drift = carg(local_excess(grid, evidence->top) * conj(evidence->mean));
    double growth = fmax(expm1((evidence->top - evidence->centre) * grid->step), 1);
    double start_deg = excess_deg - DEGREES_PER_RADIAN * fmin(drift, 0) / growth;
    bool falling = DEGREES_PER_RADIAN * drift < -DRIFT_DEG;
    return start_deg > (falling ? 12 : USUAL_EXCESS_DEG + SURE_DEG) && !starts_at_resonance(grid);
}

PhaseReading read_phase(const Trace *trace)
{
    Grid grid;
    PhaseReading reading = {CONVENTION_LOOP, CERTAINTY_AMBIGUOUS, wrap_degrees(trace->points->deg),
                            trace->points[0].f_hz, trace->points[trace->count - 1].f_hz};
    if (!make_grid(trace, &grid))
        return reading;
    Evidence evidence = gather_evidence(&grid);
    reading.from_hz = fmax(node_hz(&grid, 2 * evidence.centre - evidence.top), reading.from_hz);
    reading.to_hz = node_hz(&grid, evidence.top);
    reading.excess_deg = carg(evidence.mean) * DEGREES_PER_RADIAN;
    double off = fabs(wrap_degrees(reading.excess_deg - USUAL_EXCESS_DEG));
    reading.convention = off > 90 ? CONVENTION_INJECTION : CONVENTION_LOOP;
    off = fmin(off, 180 - off);
    if (off < LIKELY_DEG && cabs(evidence.mean) > 0.6 && evidence.decades > 0.25)
        reading.certainty = CERTAINTY_LIKELY;
    if (off < SURE_DEG && cabs(evidence.mean) > 0.8 && evidence.decades > 0.6 && trace->count >= 4)
        reading.certainty = CERTAINTY_SURE;
    double own_deg = own_excess(&reading);
    if (is_passing_through(&grid, &evidence, own_deg) || phase_leads(&grid, &reading, own_deg))
        reading.certainty = CERTAINTY_AMBIGUOUS;
    return reading;
}

PhaseReading choose_convention(const Trace *trace, Convention wanted, StoredPhase stored,
                               Warnings *warnings)
{
    PhaseReading reading = read_phase(trace);
    if (wanted == CONVENTION_AUTO && stored == STORED_PHASE_LOOP) {
        if (reading.convention == CONVENTION_LOOP || reading.certainty != CERTAINTY_SURE)
            wanted = CONVENTION_LOOP;
        else
            add_warning(warnings, "the headings suggest the loop's own phase, but the values hold "
                                  "180° more, and are taken as an injection measurement; if the "
                                  "loop really inverts, give the convention as loop");
    }
    if (wanted == CONVENTION_AUTO)
        return reading;
    if (wanted != reading.convention && reading.certainty == CERTAINTY_SURE)
        add_warning(warnings,
                    "from %s to %s the phase and the gain's slope point to the %s convention; "
                    "taken as %s, the response inverts, as with positive feedback",
                    eng(reading.from_hz, "Hz").text, eng(reading.to_hz, "Hz").text,
                    CONVENTION_NAMES[reading.convention], CONVENTION_NAMES[wanted]);
    reading.convention = wanted;
    reading.certainty = CERTAINTY_GIVEN;
    return reading;
}

/* It is the excess that is unwrapped, since it moves slowly even where a resonance falls between
 * two points. Up to where it was read it is known, so noise there cannot slip a turn; further up,
 * a point that agrees with the last but one passes over a wild one between them. */
void settle_phase(Trace *trace, const PhaseReading *reading, Warnings *warnings)
{
    Grid grid;
    bool gridded = make_grid(trace, &grid);
    double known = own_excess(reading), last = known, before_last = known;
    double known_to_hz = sqrt(reading->from_hz * reading->to_hz);
    for (TracePoint *point = trace->points; point < trace->points + trace->count; point++) {
        double least = gridded ? least_phase_at(&grid, point->f_hz) : 0;
        double own_deg = point->deg - (reading->convention == CONVENTION_INJECTION ? 180 : 0);
        double near = fabs(wrap_degrees(own_deg - least - before_last)) < 45 ? before_last : last;
        point->deg = nearest_turn(own_deg, least + (point->f_hz <= known_to_hz ? known : near));
        before_last = last;
        last = point->f_hz <= known_to_hz ? known : point->deg - least;
    }
    if (gridded && phase_leads(&grid, reading, known))
        add_warning(warnings, "the phase rises by more than the gain's slope allows, as it does "
                              "with poles in the right half-plane; a verdict on stability assumes "
                              "that there are none, so do not rely on it");
}

ssig_status refuse_ambiguous(const PhaseReading *reading, const char *mend, ssig_error *error)
{
    return FAIL_INPUT(error,
                      "the phase convention is ambiguous: the phase does not follow the gain's "
                      "slope clearly either as stored or less 180° (from %s to %s it is %.0f° "
                      "off); give %s injection if the phase at crossover reads as the phase "
                      "margin, or %s loop if it reads as that less 180°",
                      eng(reading->from_hz, "Hz").text, eng(reading->to_hz, "Hz").text,
                      reading->excess_deg, mend, mend);
}
