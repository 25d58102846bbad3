/* Ferrule on Linux and Windows: the clock, and the loop that all ports of one thread sleep in.
 * posix_serial.h and posix_socket.h have the ports. A program with one thing to poll needs only
 *
 *     for (;;) {
 *         frl_posix_wait(&loop, frl_server_poll(&server, frl_posix_now_us()));
 *     }
 *
 * One with many makes each a task, which is polled only when the wait that it returned is over, or
 * something happens on a stream that it has read. Either way, sockets move only in
 * frl_posix_wait(). A call that returns FRL_ERR_PORT leaves the cause in errno. */
#ifndef FRL_POSIX_LOOP_H
#define FRL_POSIX_LOOP_H

#include "ferrule/tcp_server.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The monotonic clock, as poll functions take it, and in full. */
uint32_t frl_posix_now_us(void);
uint64_t frl_posix_uptime_us(void);

typedef uint32_t (*frl_posix_poll_fn)(void *context, uint32_t now_us);

/* private: a place in a circular list */
typedef struct frl_posix_node_ {
    struct frl_posix_node_ *next;
    struct frl_posix_node_ *previous;
} frl_posix_node_;

typedef struct {
    /* private */
    frl_posix_node_ node;
    bool is_ready;
    uint64_t due_us;
    frl_posix_poll_fn poll;
    void *context;
} frl_posix_task_t;

typedef struct {
    frl_clock_t clock; /* for frl_client_run(): sleeping is frl_posix_wait() */

    /* private */
#ifdef _WIN32
    void *socket_event;
    void *interrupt_event;
    void *timer;
    struct frl_posix_port_ *watched;
    uint64_t woke_us;
    uint64_t stall_start_us; /* of the latest time that the loop was late */
    uint64_t stall_end_us;
#else
    int epoll_fd;
    int interrupt_fd;
#endif
    bool wakes_caller;
    const struct frl_posix_port_ *left_input;
    bool has_moved_bytes;
    unsigned hurried_calls;
    frl_posix_task_t *current;
    frl_posix_node_ ready;
    frl_posix_node_ timed;
    frl_posix_node_ unflushed;
} frl_posix_loop_t;

frl_status_t frl_posix_loop_open(frl_posix_loop_t *loop);

/* Close its ports first. */
void frl_posix_loop_close(frl_posix_loop_t *loop);

/* Sends what was written, runs tasks, and sleeps for at most `limit_us` (or FRL_FOREVER). It
 * returns early when something happens on a stream that no task reads, and after a task has run.
 * A limit of 0 just after bytes have moved means "more is coming", and leaves all that to a later
 * call, so that pipelined requests or replies go out together. */
void frl_posix_wait(frl_posix_loop_t *loop, uint32_t limit_us);

/* Makes the present or the next frl_posix_wait() return. For signal handlers and other threads. */
void frl_posix_interrupt(const frl_posix_loop_t *loop);

/* A new task is polled in the next frl_posix_wait(). A removed one must stay in place for as long
 * as the ports that it has read are open. */
void frl_posix_add_task(frl_posix_loop_t *loop, frl_posix_task_t *task, frl_posix_poll_fn poll,
                        void *context);
void frl_posix_remove_task(frl_posix_task_t *task);

/* Has a task polled soon: for whoever has given it work, such as a request. */
void frl_posix_wake(frl_posix_loop_t *loop, frl_posix_task_t *task);

/* A port that is lost is tried again after a wait that doubles from the first to the second. */
#define FRL_POSIX_FIRST_RETRY_MS 50
#define FRL_POSIX_LAST_RETRY_MS 2000

/* private: a descriptor in a loop, with the task that reads its stream */
typedef struct frl_posix_port_ {
    frl_posix_node_ node;
    frl_posix_loop_t *loop;
    frl_posix_task_t *reader;
    frl_posix_task_t *keeper;
    frl_slot_t *slot; /* NULL unless it is a listener's */
    void (*on_events)(void *context, uint32_t events);
    void (*flush)(void *context);
    void *context;
    int fd;
    bool owes_down;
    uint32_t retry_ms;
    uint64_t stable_at_us;
    uint64_t due_us;
#ifdef _WIN32
    struct frl_posix_port_ *next_watched;
#endif
} frl_posix_port_;

#ifdef __cplusplus
}
#endif
#endif
