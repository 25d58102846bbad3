/* A simulated world for tests and demonstrations: a virtual clock, and tasks that run on it.
 * sim_line.h adds serial lines, and sim_connection.h connections. No operating system, no heap.
 *
 *     frl_sim_init(&sim, 0);
 *     frl_sim_add_line(&sim, &line, NULL);
 *     frl_sim_add_station(&line, &station, NULL);
 *     frl_rtu_init(&rtu, &station.stream, &link_config);
 *     frl_server_init(&server, &config, &rtu.link);
 *     frl_sim_add_task(&sim, &task, frl_sim_poll_server, &server);
 *     frl_sim_run(&sim, 50000);
 *
 * Time jumps from one event to the next. A task is polled when the wait that it returned is over,
 * and when something arrives on a stream that it has read. Unlike the library, the simulator
 * copies configurations, and takes NULL for all defaults. */
#ifndef FRL_SIM_H
#define FRL_SIM_H

#include "ferrule/port.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef uint32_t (*frl_sim_poll_fn)(void *context, uint32_t now_us);

/* How slow a task's CPU is. */
typedef struct {
    uint32_t poll_us; /* computing time: each poll takes effect this long after it fell due */
    /* The task stalls at random, this far apart on average and for up to `longest_stall_us`. */
    uint32_t stall_every_us;
    uint32_t longest_stall_us;
    uint32_t seed;
} frl_sim_pace_t;

typedef struct frl_sim_task {
    /* Read only. */
    uint32_t polls;
    uint32_t stalls;

    /* private */
    uint64_t due_ns;
    uint64_t busy_until_ns;
    uint64_t next_stall_ns;
    bool is_computing;
    frl_sim_pace_t pace;
    struct frl_sim_task *next;
    frl_sim_poll_fn poll;
    void *context;
} frl_sim_task_t;

typedef enum {
    FRL_SIM_COLLISION,   /* a station began to send while another was sending or driving */
    FRL_SIM_SHORT_PAUSE, /* a frame followed the one before too closely */
    FRL_SIM_DRIVER_OFF,  /* the driver was off for a character, or for its end */
    FRL_SIM_SPIN,        /* tasks kept asking to be polled at once, so that time stood still */
    FRL_SIM_VIOLATION_KINDS
} frl_sim_violation_t;

typedef struct {
    /* Read only. */
    uint64_t elapsed_ns;
    uint32_t violations; /* of all kinds: a test ends by checking that this is 0 */
    uint32_t violations_of[FRL_SIM_VIOLATION_KINDS];

    /* Optional, set after init: told of each violation as it happens. */
    void (*on_violation)(void *context, frl_sim_violation_t kind, uint32_t now_us);
    void *context;

    frl_clock_t clock; /* for frl_client_run(): sleeping runs the tasks */

    /* private */
    uint32_t start_us;
    bool wakes_sleeper;
    frl_sim_task_t *media;
    frl_sim_task_t *tasks;
    frl_sim_task_t *current;
    uint32_t wakes;
} frl_sim_t;

/* The clock starts at `start_us`, which may be just short of the wrap. */
void frl_sim_init(frl_sim_t *sim, uint32_t start_us);

uint32_t frl_sim_now_us(const frl_sim_t *sim);

/* Tasks that are due together are polled in the order in which they were added. A removed task is
 * a device without power, and may be added again. */
void frl_sim_add_task(frl_sim_t *sim, frl_sim_task_t *task, frl_sim_poll_fn poll, void *context);
void frl_sim_remove_task(frl_sim_t *sim, frl_sim_task_t *task);

/* Has a task polled now: for one task that has given another work, such as a request. */
void frl_sim_wake(frl_sim_t *sim, frl_sim_task_t *task);

/* The task is not polled for this long, as in a flash erase. Its streams go on receiving, and
 * sending what they hold. A task may stall itself, to be charged for a long computation. */
void frl_sim_stall(frl_sim_t *sim, frl_sim_task_t *task, uint32_t duration_us);

/* After frl_sim_add_task(), whose tasks take no time and never stall. NULL goes back to that. */
void frl_sim_set_pace(frl_sim_t *sim, frl_sim_task_t *task, const frl_sim_pace_t *pace);

/* Each polls every task first, as the caller may have given them work. frl_sim_run_until() asks
 * `is_done` after each instant at which something happened, and returns false at the limit. */
void frl_sim_run(frl_sim_t *sim, uint64_t duration_us);
bool frl_sim_run_until(frl_sim_t *sim, bool (*is_done)(void *context), void *context,
                       uint64_t limit_us);

/* Poll functions for a frl_server_t, a frl_client_t, and a frl_link_t that only listens. */
uint32_t frl_sim_poll_server(void *server, uint32_t now_us);
uint32_t frl_sim_poll_client(void *client, uint32_t now_us);
uint32_t frl_sim_poll_listener(void *link, uint32_t now_us);

/* A few words, such as "collision". */
const char *frl_sim_violation_name(frl_sim_violation_t kind);

/* Reads all that has arrived on a stream, up to `capacity`, and ignores events: for a test that
 * plays one side itself. */
size_t frl_sim_receive(const frl_stream_t *stream, uint8_t *bytes, size_t capacity);

#define FRL_SIM_BUFFER 1024 /* bytes that a stream holds in each direction */

/* private: bytes with their events, of which the first `released` can be read */
typedef struct {
    frl_sim_task_t *reader;
    size_t first;
    size_t count;
    size_t released;
    uint16_t entries[FRL_SIM_BUFFER];
} frl_sim_queue_;

#ifdef __cplusplus
}
#endif
#endif
