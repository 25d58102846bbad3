/* The CPU of an ATmega644P under simavr, as a library for race_cpus.py. No peripheral runs. */
#include <sim_avr.h>
#include <sim_core.h>

#include <string.h>

#define REGISTERS 32

/* Besides the RAM, this is all of the CPU's state. */
typedef struct {
    uint32_t pc;
    uint8_t flags[8];
    uint8_t registers[REGISTERS];
    uint8_t stack_pointer[2];
} state_t;

avr_t *stepper_open(const uint8_t *code, uint32_t size)
{
    avr_t *avr = avr_make_mcu_by_name("atmega644p");
    avr_init(avr);
    memcpy(avr->flash, code, size);
    return avr;
}

uint8_t *stepper_memory(avr_t *avr)
{
    return avr->data;
}

void stepper_save(const avr_t *avr, state_t *state)
{
    state->pc = avr->pc;
    memcpy(state->flags, avr->sreg, sizeof state->flags);
    memcpy(state->registers, avr->data, REGISTERS);
    memcpy(state->stack_pointer, avr->data + R_SPL, sizeof state->stack_pointer);
}

void stepper_restore(avr_t *avr, const state_t *state)
{
    avr->pc = state->pc;
    memcpy(avr->sreg, state->flags, sizeof state->flags);
    memcpy(avr->data, state->registers, REGISTERS);
    memcpy(avr->data + R_SPL, state->stack_pointer, sizeof state->stack_pointer);
}

/* Calls the function at `entry`, which will return to `back`. */
void stepper_call(avr_t *avr, uint32_t entry, uint32_t back)
{
    _avr_push_addr(avr, back);
    avr->data[1] = 0; /* as the compiler expects */
    avr->pc = entry;
}

/* Runs 1 to `count` instructions, stops early at `until`, and returns where it is. */
uint32_t stepper_run(avr_t *avr, uint32_t until, uint32_t count)
{
    do {
        avr->run_cycle_count = 0; /* or simavr would run on by itself */
        avr->pc = avr_run_one(avr);
    } while (--count > 0U && avr->pc != until);
    return avr->pc;
}
