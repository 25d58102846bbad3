/* Chance, and tasks that take time to compute or stall. */
#include "sim_internal.h"

/* A Weyl sequence, mixed: neighbouring seeds, and 0, are as good as any. */
uint32_t frl_sim_random_(uint32_t *state)
{
    uint32_t mixed = *state += UINT32_C(0x9E3779B9);
    mixed = (mixed ^ mixed >> 16U) * UINT32_C(0x85EBCA6B);
    mixed = (mixed ^ mixed >> 13U) * UINT32_C(0xC2B2AE35);
    return mixed ^ mixed >> 16U;
}

static void plan_stall(const frl_sim_t *sim, frl_sim_task_t *task, uint64_t from_us)
{
    const uint64_t spread_us = UINT64_C(2) * task->pace.stall_every_us + 1U;
    task->next_stall_ns = after_us(sim, from_us + frl_sim_random_(&task->pace.seed) % spread_us);
}

void frl_sim_stall(frl_sim_t *sim, frl_sim_task_t *task, uint32_t duration_us)
{
    const uint64_t end_ns = after_us(sim, duration_us);
    if (end_ns > task->busy_until_ns) {
        task->busy_until_ns = end_ns;
    }
    task->stalls++;
}

void frl_sim_set_pace(frl_sim_t *sim, frl_sim_task_t *task, const frl_sim_pace_t *pace)
{
    task->pace = pace != NULL ? *pace : (frl_sim_pace_t){0};
    plan_stall(sim, task, 0);
}

/* Nobody notices the stall of a task that has nothing to do, so one begins when a poll is due. */
static void stall_if_due(frl_sim_t *sim, frl_sim_task_t *task)
{
    frl_sim_pace_t *pace = &task->pace;
    if (pace->stall_every_us > 0U && sim->elapsed_ns >= task->next_stall_ns) {
        const uint64_t spread_us = (uint64_t)pace->longest_stall_us + 1U;
        const uint32_t duration_us = (uint32_t)(frl_sim_random_(&pace->seed) % spread_us);
        frl_sim_stall(sim, task, duration_us);
        plan_stall(sim, task, duration_us);
    }
}

bool frl_sim_is_ready_(frl_sim_t *sim, frl_sim_task_t *task)
{
    stall_if_due(sim, task);
    if (task->busy_until_ns <= sim->elapsed_ns && !task->is_computing) {
        task->is_computing = true;
        task->busy_until_ns = after_us(sim, task->pace.poll_us);
    }
    if (task->busy_until_ns > sim->elapsed_ns) {
        task->due_ns = task->busy_until_ns;
        return false;
    }
    task->is_computing = false;
    return true;
}
