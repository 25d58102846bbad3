/* The meter's settings in EEPROM. There are two records, and a store overwrites the older, so that
 * a power cut in the middle leaves the settings as they were. */
#ifndef STORAGE_H
#define STORAGE_H

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    uint16_t values[4];
} settings_t;

typedef enum {
    STORAGE_BUSY,
    STORAGE_DONE,
    STORAGE_FAILED
} storage_state_t;

/* Call this first. Returns false if nothing has been stored yet. */
bool storage_load(settings_t *settings);

/* A byte takes 3.4 ms. So begin, and then continue for as long as the storage is busy. */
void storage_begin(const settings_t *settings);
storage_state_t storage_continue(void);

/* After a store has ended: makes the record before it count again. */
void storage_undo(void);

#endif
