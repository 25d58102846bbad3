/* The loop. Tasks with a deadline are searched one by one; those that only wait for
 * bytes, such as a thousand idle connections, are in no list and cost nothing. */
#include "posix_internal.h"

/* How often a busy task is polled before what it wrote is sent and other ports get their turn. */
#define MAX_ROUNDS 64U

uint32_t frl_posix_now_us(void)
{
    return (uint32_t)frl_posix_uptime_us();
}

void frl_posix_wake(frl_posix_loop_t *loop, frl_posix_task_t *task)
{
    if (!task->is_ready && task->poll != NULL) {
        task->is_ready = true;
        list_move_to_end(&loop->ready, &task->node);
    }
}

void frl_posix_add_task(frl_posix_loop_t *loop, frl_posix_task_t *task, frl_posix_poll_fn poll,
                        void *context)
{
    *task = (frl_posix_task_t){.poll = poll, .context = context};
    list_init(&task->node);
    frl_posix_wake(loop, task);
}

void frl_posix_remove_task(frl_posix_task_t *task)
{
    list_remove(&task->node);
    task->poll = NULL;
}

void frl_posix_run_task_(frl_posix_loop_t *loop, frl_posix_task_t *task)
{
    frl_posix_task_t *const outer = loop->current;
    const uint64_t now_us = frl_posix_uptime_us();
    list_remove(&task->node);
    task->is_ready = false;
    loop->current = task;
    const uint32_t wait_us = task->poll(task->context, (uint32_t)now_us);
    loop->current = outer;
    if (wait_us == 0U) {
        frl_posix_wake(loop, task);
    } else if (wait_us != FRL_FOREVER && !task->is_ready && task->poll != NULL) {
        task->due_us = now_us + wait_us;
        list_move_to_end(&loop->timed, &task->node);
    }
}

/* Runs the ready tasks and sends what has been written. Returns whether any task ran. */
static bool work(frl_posix_loop_t *loop)
{
    const bool has_work = !list_is_empty(&loop->ready);
    frl_posix_node_ end_of_round;
    list_init(&end_of_round);
    for (unsigned round = 0; round < MAX_ROUNDS && !list_is_empty(&loop->ready); round++) {
        list_move_to_end(&loop->ready, &end_of_round);
        while (loop->ready.next != &end_of_round) {
            frl_posix_run_task_(loop, (frl_posix_task_t *)loop->ready.next);
        }
        list_remove(&end_of_round);
    }
    while (!list_is_empty(&loop->unflushed)) {
        frl_posix_port_ *port = (frl_posix_port_ *)loop->unflushed.next;
        list_remove(&port->node);
        port->flush(port->context);
    }
    return has_work;
}

/* Wakes the tasks that are due, and returns `limit_us` cut to the next deadline. */
static uint32_t wake_due_tasks(frl_posix_loop_t *loop, uint32_t limit_us)
{
    if (list_is_empty(&loop->timed)) {
        return limit_us;
    }
    const uint64_t now_us = frl_posix_uptime_us();
    for (frl_posix_node_ *node = loop->timed.next; node != &loop->timed;) {
        frl_posix_task_t *task = (frl_posix_task_t *)node;
        node = node->next;
        if (task->due_us <= now_us) {
            frl_posix_wake(loop, task);
        } else if (task->due_us - now_us < limit_us) {
            limit_us = (uint32_t)(task->due_us - now_us);
        }
    }
    return limit_us;
}

void frl_posix_wait(frl_posix_loop_t *loop, uint32_t limit_us)
{
    const bool has_input = loop->left_input != NULL;
    const bool is_busy = has_input || (limit_us == 0U && loop->has_moved_bytes);
    loop->left_input = NULL;
    loop->has_moved_bytes = false;
    if (is_busy && ++loop->hurried_calls < MAX_ROUNDS) {
        return;
    }
    loop->hurried_calls = 0;
    const bool has_worked = work(loop);
    limit_us = wake_due_tasks(loop, limit_us);
    if (has_input || has_worked || loop->wakes_caller || !list_is_empty(&loop->ready)) {
        limit_us = 0;
    }
    frl_posix_sleep_(loop, limit_us);
    (void)wake_due_tasks(loop, 0);
    (void)work(loop);
    loop->wakes_caller = false;
    loop->has_moved_bytes = false;
}

static uint32_t clock_now_us(void *loop)
{
    (void)loop;
    return frl_posix_now_us();
}

static void clock_sleep_us(void *loop, uint32_t duration_us)
{
    frl_posix_wait(loop, duration_us);
}

frl_status_t frl_posix_loop_open(frl_posix_loop_t *loop)
{
    static const frl_clock_ops_t clock_ops = {.now_us = clock_now_us, .sleep_us = clock_sleep_us};
    *loop = (frl_posix_loop_t){.clock = {.ops = &clock_ops, .context = loop}};
    list_init(&loop->ready);
    list_init(&loop->timed);
    list_init(&loop->unflushed);
    return frl_posix_open_waiting_(loop) ? FRL_OK : FRL_ERR_PORT;
}
