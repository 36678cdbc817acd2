/* Spreads a sweep's rows over threads, a block at a time, and hands them on in order. */
#include "loop/sweep.h"

#include <omp.h>
#include <stdlib.h>

enum { MOST_ROWS = 1024, BLOCKS_PER_THREAD = 64 };

typedef struct {
    SweepWorker worker;
    SweepRow rows[MOST_ROWS];
    Buffer text;
} Workspace;

typedef struct {
    const Sweep *sweep;
    const SweepSink *sink;
    uint64_t block_rows;
    bool stopped, out_of_memory;
} Run;

static bool is_stopped(Run *run)
{
    bool stopped;
#pragma omp atomic read
    stopped = run->stopped;
    return stopped;
}

/* Returns how many rows there are, or -1 if memory ran out. */
static int fill_block(const Run *run, Workspace *space, uint64_t first)
{
    int count = 0;
    space->text.length = 0;
    for (uint64_t index = first; index < first + run->block_rows && index < run->sweep->end_row;
         index++) {
        SweepRow *row = &space->rows[count++];
        sweep_evaluate(run->sweep, &space->worker, index, row);
        if (row->status == SSIG_SYSTEM)
            return -1;
        if (run->sink->format)
            run->sink->format(run->sink->context, row, &space->text);
    }
    return space->text.failed ? -1 : count;
}

static void hand_on(Run *run, const Workspace *space, int count)
{
    if (is_stopped(run) || count == 0)
        return;
    run->out_of_memory = count < 0;
    if (count < 0 || !run->sink->take(run->sink->context, space->rows, count, &space->text)) {
#pragma omp atomic write
        run->stopped = true;
    }
}

/* A batch of blocks at a time, since an OpenMP loop cannot be left early. */
static void run_batch(Run *run, Workspace *spaces, int threads, uint64_t first)
{
#pragma omp parallel for ordered schedule(dynamic) num_threads(threads) if (threads > 1)
    for (int block = 0; block < BLOCKS_PER_THREAD * threads; block++) {
        Workspace *space = &spaces[omp_get_thread_num()];
        int count =
            is_stopped(run) ? 0 : fill_block(run, space, first + (uint64_t)block * run->block_rows);
#pragma omp ordered
        hand_on(run, space, count);
    }
}

ssig_status sweep_run(const Sweep *sweep, const SweepSink *sink, ssig_error *error)
{
    uint64_t rows = sweep->end_row - sweep->first_row;
    int threads = sweep->threads > 0 ? sweep->threads : omp_get_max_threads();
    if ((uint64_t)threads > 1 + rows / 16)
        threads = (int)(1 + rows / 16);
    Run run = {sweep, sink, 1 + rows / (16 * (uint64_t)threads), false, false};
    /* About a millisecond's work where rows start warm; fewer where each is solved cold. */
    uint64_t most = sweep->seeds && threads <= 16 ? MOST_ROWS : MOST_ROWS / 8;
    run.block_rows = run.block_rows < most ? run.block_rows : most;
    Workspace *spaces = calloc((size_t)threads, sizeof *spaces);
    if (!spaces)
        return FAIL_MEMORY(error);
    uint64_t batch_rows = run.block_rows * BLOCKS_PER_THREAD * (uint64_t)threads;
    for (uint64_t first = sweep->first_row; first < sweep->end_row && !run.stopped;
         first += batch_rows)
        run_batch(&run, spaces, threads, first);
    for (int i = 0; i < threads; i++)
        buffer_free(&spaces[i].text);
    free(spaces);
    return run.out_of_memory ? FAIL_MEMORY(error) : SSIG_OK;
}
