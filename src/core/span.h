/* Arithmetic on counts and waits. */
#ifndef FRL_SPAN_H
#define FRL_SPAN_H

#include "ferrule/status.h"

static inline size_t frl_fewer_(size_t left, size_t right)
{
    return left < right ? left : right;
}

static inline uint32_t frl_sooner_(uint32_t left_us, uint32_t right_us)
{
    return left_us < right_us ? left_us : right_us;
}

uint32_t frl_divide_up_(uint32_t dividend, uint32_t divisor);

static inline uint32_t frl_ms_to_us_(uint16_t duration_ms)
{
    return (uint32_t)duration_ms * 1000U;
}

/* What is left of a wait of `limit_us` once `elapsed_us` have passed. */
static inline uint32_t frl_time_left_us_(uint32_t elapsed_us, uint32_t limit_us)
{
    return elapsed_us < limit_us ? limit_us - elapsed_us : 0U;
}

/* Nothing is due further ahead than a pause and a time-out of 65 s each. */
#define FRL_HORIZON_US_ (UINT32_C(1) << 27)

/* How long after `earlier_us` is the deadline `later_us`? 0 if it has passed, even an hour ago. */
static inline uint32_t frl_us_after_(uint32_t earlier_us, uint32_t later_us)
{
    const uint32_t distance_us = later_us - earlier_us;
    return distance_us < FRL_HORIZON_US_ ? distance_us : 0U;
}

#endif
