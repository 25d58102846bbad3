#include "main_loop.h"

#include "testing.h"

/* Each of these polls has to take a byte or end a request, and no test has that many waiting. */
#define MAX_POLLS_AT_ONCE 3000U
#define PUNCTUAL_SLEEPS 24U

static struct {
    uint32_t (*poll)(uint32_t now_us);
    uint32_t now_us;
    uint32_t wait_us;
    bool is_woken;
} loop;

void loop_start(uint32_t (*poll)(uint32_t now_us), uint32_t now_us)
{
    loop.poll = poll;
    loop.now_us = now_us;
    loop.wait_us = 0;
}

void loop_wake(void)
{
    loop.is_woken = true;
}

static void poll_while_due(void)
{
    for (unsigned polls = 0; loop.wait_us == 0 || loop.is_woken; polls++) {
        assert_true(polls < MAX_POLLS_AT_ONCE);
        loop.is_woken = false;
        loop.wait_us = loop.poll(loop.now_us);
    }
}

void loop_run(uint32_t duration_us)
{
    poll_while_due();
    for (uint32_t passed_us = 0, sleeps = 0; passed_us < duration_us; sleeps++) {
        const uint32_t least_us = sleeps < PUNCTUAL_SLEEPS ? 0 : passed_us / 4;
        uint32_t sleep_us = loop.wait_us > least_us ? loop.wait_us : least_us;
        if (sleep_us > duration_us - passed_us) {
            sleep_us = duration_us - passed_us;
        }
        passed_us += sleep_us;
        loop_stall(sleep_us);
        poll_while_due();
    }
}

void loop_stall(uint32_t duration_us)
{
    loop.now_us += duration_us;
    if (loop.wait_us != FRL_FOREVER) {
        loop.wait_us -= duration_us < loop.wait_us ? duration_us : loop.wait_us;
    }
}

void loop_run_until_asleep(void)
{
    unsigned seconds = 0;
    do {
        assert_true(++seconds <= 300);
        loop_run(1000000);
    } while (loop.wait_us != FRL_FOREVER);
}
