/* The virtual clock, and the runner that jumps from event to event. */
#include "sim_internal.h"

#include <string.h>

#define MAX_ROUNDS_AT_ONE_INSTANT 10000U
#define SPIN_PENALTY_US 10000U

uint32_t frl_sim_now_us(const frl_sim_t *sim)
{
    return sim->start_us + (uint32_t)(sim->elapsed_ns / NS_PER_US);
}

void frl_sim_report_(frl_sim_t *sim, frl_sim_violation_t kind)
{
    sim->violations++;
    sim->violations_of[kind]++;
    if (sim->on_violation != NULL) {
        sim->on_violation(sim->context, kind, frl_sim_now_us(sim));
    }
}

const char *frl_sim_violation_name(frl_sim_violation_t kind)
{
    static const char *const names[FRL_SIM_VIOLATION_KINDS] = {
        "collision", "short pause", "driver off while sending", "task that never sleeps"};
    return (unsigned)kind < FRL_SIM_VIOLATION_KINDS ? names[kind] : "unknown violation";
}

/* The pointer to the task, or the end of the list if it is not there. */
static frl_sim_task_t **place_of(frl_sim_task_t **list, const frl_sim_task_t *task)
{
    while (*list != NULL && *list != task) {
        list = &(*list)->next;
    }
    return list;
}

static void append(frl_sim_task_t **list, frl_sim_task_t *task, frl_sim_poll_fn poll, void *context)
{
    frl_sim_task_t **place = place_of(list, task);
    frl_sim_task_t *next = *place == task ? task->next : NULL;
    *task = (frl_sim_task_t){.next = next, .poll = poll, .context = context};
    *place = task;
}

void frl_sim_add_medium_(frl_sim_t *sim, frl_sim_task_t *task, frl_sim_poll_fn poll, void *context)
{
    append(&sim->media, task, poll, context);
}

void frl_sim_add_task(frl_sim_t *sim, frl_sim_task_t *task, frl_sim_poll_fn poll, void *context)
{
    append(&sim->tasks, task, poll, context);
}

void frl_sim_remove_task(frl_sim_t *sim, frl_sim_task_t *task)
{
    frl_sim_task_t **place = place_of(&sim->tasks, task);
    if (*place != NULL) {
        *place = task->next;
    }
}

void frl_sim_wake(frl_sim_t *sim, frl_sim_task_t *task)
{
    task->due_ns = 0;
    sim->wakes++;
}

/* Polls the tasks that are due, and returns when the first is due again. */
static uint64_t poll_tasks(frl_sim_t *sim, uint32_t now_us, uint32_t least_wait_us)
{
    uint64_t next_ns = NEVER;
    for (frl_sim_task_t *task = sim->tasks; task != NULL; task = task->next) {
        if (task->due_ns <= sim->elapsed_ns && frl_sim_is_ready_(sim, task)) {
            sim->current = task;
            task->due_ns = NEVER;
            task->polls++;
            const uint32_t wait_us = task->poll(task->context, now_us);
            if (wait_us != FRL_FOREVER) {
                task->due_ns = earlier(task->due_ns, after_us(sim, wait_us));
            }
            if (task->due_ns <= sim->elapsed_ns) {
                task->due_ns = after_us(sim, least_wait_us);
            }
        }
        next_ns = earlier(next_ns, task->due_ns);
    }
    sim->current = NULL;
    return next_ns;
}

/* Does all that happens at this instant, and returns the next one. */
static uint64_t settle(frl_sim_t *sim)
{
    const uint32_t now_us = frl_sim_now_us(sim);
    for (unsigned round = 1;; round++) {
        const bool is_spinning = round == MAX_ROUNDS_AT_ONE_INSTANT;
        for (frl_sim_task_t *medium = sim->media; medium != NULL; medium = medium->next) {
            if (medium->due_ns <= sim->elapsed_ns) {
                (void)medium->poll(medium->context, now_us);
            }
        }
        const uint32_t wakes = sim->wakes;
        uint64_t next_ns = poll_tasks(sim, now_us, is_spinning ? SPIN_PENALTY_US : 0U);
        for (frl_sim_task_t *medium = sim->media; medium != NULL; medium = medium->next) {
            next_ns = earlier(next_ns, medium->due_ns);
        }
        if (is_spinning) {
            frl_sim_report_(sim, FRL_SIM_SPIN);
            return next_ns > sim->elapsed_ns ? next_ns : after_us(sim, SPIN_PENALTY_US);
        }
        if (next_ns > sim->elapsed_ns && wakes == sim->wakes) {
            return next_ns;
        }
    }
}

static bool run(frl_sim_t *sim, bool (*is_done)(void *context), void *context, uint64_t limit_us)
{
    const uint64_t end_ns = after_us(sim, limit_us);
    for (;;) {
        const uint64_t next_ns = settle(sim);
        if (is_done != NULL && is_done(context)) {
            return true;
        }
        if (sim->elapsed_ns == end_ns) {
            return false;
        }
        sim->elapsed_ns = earlier(next_ns, end_ns);
    }
}

bool frl_sim_run_until(frl_sim_t *sim, bool (*is_done)(void *context), void *context,
                       uint64_t limit_us)
{
    for (frl_sim_task_t *task = sim->tasks; task != NULL; task = task->next) {
        frl_sim_wake(sim, task);
    }
    return run(sim, is_done, context, limit_us);
}

void frl_sim_run(frl_sim_t *sim, uint64_t duration_us)
{
    (void)frl_sim_run_until(sim, NULL, NULL, duration_us);
}

static uint32_t clock_now_us(void *sim)
{
    return frl_sim_now_us(sim);
}

static bool wakes_sleeper(void *context)
{
    const frl_sim_t *sim = context;
    return sim->wakes_sleeper;
}

static void clock_sleep_us(void *context, uint32_t duration_us)
{
    frl_sim_t *sim = context;
    (void)run(sim, wakes_sleeper, sim, duration_us);
    sim->wakes_sleeper = false;
}

void frl_sim_init(frl_sim_t *sim, uint32_t start_us)
{
    static const frl_clock_ops_t clock_ops = {.now_us = clock_now_us, .sleep_us = clock_sleep_us};
    memset(sim, 0, sizeof *sim);
    sim->start_us = start_us;
    sim->clock = (frl_clock_t){.ops = &clock_ops, .context = sim};
}
