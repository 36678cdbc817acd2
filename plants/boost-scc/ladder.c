#include "plants/boost-scc/ladder.h"

#include "numeric/matrix.h"

#include <string.h>

/* Unknowns: the voltage of each node but ground, then the current of each branch. Node k < N is the
 * top of Co(k+1), node N is x, and node N + k is the top of Cf(k). Right-hand sides: one for each
 * capacitor's voltage, then one for each source. */
enum {
    GROUND = -1,
    MAX_SIZE = 2 * MAX_MULTIPLIER + MAX_CAPACITORS + MAX_MULTIPLIER,
    MAX_SIDES = MAX_CAPACITORS + LADDER_SOURCES
};

typedef struct {
    int size, next;
    double matrix[MAX_SIZE * MAX_SIZE], sides[MAX_SIZE * MAX_SIDES];
} Network;

LadderParts ladder_parts(const ssig_setup *setup)
{
    const double *p = setup->p, least = 1e-5;
    return (LadderParts){(int)p[SCC_MULTIPLIER], setup->c, setup->esr, fmax(p[KEY_RDS], least),
                         fmax(p[KEY_RD], least)};
}

/* v(from) - v(to) = resistance * current + the voltage of right-hand side `side`, if any. */
static void add_branch(Network *network, int from, int to, double resistance, int side)
{
    int n = network->size, branch = network->next++;
    network->matrix[from + n * branch] = network->matrix[branch + n * from] = 1;
    if (to != GROUND)
        network->matrix[to + n * branch] = network->matrix[branch + n * to] = -1;
    network->matrix[branch + n * branch] = -resistance;
    if (side >= 0)
        network->sides[branch + n * side] = 1;
}

static bool solve_network(const LadderParts *parts, bool switch_on, Network *network)
{
    int stages = parts->multiplier, x = stages, capacitors = 2 * stages - 1;
    memset(network, 0, sizeof *network);
    network->next = 2 * stages;
    network->size = 2 * stages + capacitors + stages;
    for (int k = 0; k < stages; k++)
        add_branch(network, k, k - 1, parts->esr, k);
    for (int k = 1; k < stages; k++)
        add_branch(network, x + k, x + k - 1, parts->esr, stages + k - 1);
    for (int k = 0; k < stages; k++) {
        if (!switch_on)
            add_branch(network, x + k, k, parts->rd, capacitors + LADDER_VF);
        else if (k > 0)
            add_branch(network, k - 1, x + k, parts->rd, capacitors + LADDER_VF);
        else
            add_branch(network, x, GROUND, parts->rds, -1);
    }
    network->sides[x + network->size * (capacitors + LADDER_IL)] = 1;
    network->sides[stages - 1 + network->size * (capacitors + LADDER_ILOAD)] = -1;
    Lu lu;
    if (!lu_factor(&lu, network->size, network->matrix))
        return false;
    lu_solve(&lu, capacitors + LADDER_SOURCES, network->sides);
    return true;
}

static double solved(const Network *network, int unknown, int side)
{
    return network->sides[unknown + network->size * side];
}

static void project(const LadderParts *parts, const Network *network, LadderPhase *phase)
{
    int stages = parts->multiplier, m = 2 * stages - 1, first_current = 2 * stages;
    const int nodes[LADDER_NODES] = {[LADDER_VX] = stages, [LADDER_VOUT] = stages - 1};
    for (int mode = 0; mode < m; mode++)
        for (int k = 0; k < m; k++) {
            double weight = phase->vectors[k + m * mode];
            for (int s = 0; s < LADDER_SOURCES; s++)
                phase->drive[mode][s] +=
                    weight * solved(network, first_current + k, m + s) / parts->c;
            for (int node = 0; node < LADDER_NODES; node++)
                phase->sense[node][mode] += weight * solved(network, nodes[node], k);
        }
    for (int node = 0; node < LADDER_NODES; node++)
        for (int s = 0; s < LADDER_SOURCES; s++)
            phase->through[node][s] = solved(network, nodes[node], m + s);
}

bool ladder_phase(const LadderParts *parts, bool switch_on, LadderPhase *phase)
{
    Network network;
    if (!solve_network(parts, switch_on, &network))
        return false;
    int m = 2 * parts->multiplier - 1, first_current = 2 * parts->multiplier;
    memset(phase, 0, sizeof *phase);
    /* Equal capacitors in a network of resistors: the matrix is symmetric. */
    for (int j = 0; j < m; j++)
        for (int i = 0; i < m; i++)
            phase->vectors[i + m * j] = solved(&network, first_current + i, j) / parts->c;
    if (!symmetric_eigenvectors(m, phase->vectors, phase->rates))
        return false;
    /* N - 1 loops are closed. The other modes hold their charge, and must do so exactly. */
    for (int mode = parts->multiplier - 1; mode < m; mode++)
        phase->rates[mode] = 0;
    project(parts, &network, phase);
    return true;
}
