#include "storage.h"

#include <avr/eeprom.h>
#include <ferrule/checksum.h>
#include <string.h>

typedef struct {
    uint8_t number; /* one more than that of the record before; it wraps */
    settings_t settings;
    uint16_t crc;
} record_t;

static record_t EEMEM records[2];
static uint8_t newest;        /* the index of the record that counts */
static uint8_t newest_number; /* and its number */
static record_t outgoing;
static uint8_t bytes_written;

static uint16_t crc_of(const record_t *record)
{
    return frl_crc_small((const uint8_t *)record, offsetof(record_t, crc));
}

bool storage_load(settings_t *settings)
{
    bool is_found = false;

    for (uint8_t i = 0; i < 2U; i++) {
        record_t record;

        eeprom_read_block(&record, &records[i], sizeof record);
        if (record.crc == crc_of(&record) &&
            (!is_found || record.number == (uint8_t)(newest_number + 1U))) {
            is_found = true;
            newest = i;
            newest_number = record.number;
            *settings = record.settings;
        }
    }
    return is_found;
}

void storage_begin(const settings_t *settings)
{
    newest ^= 1U;
    outgoing.number = ++newest_number;
    outgoing.settings = *settings;
    outgoing.crc = crc_of(&outgoing);
    bytes_written = 0;
}

storage_state_t storage_continue(void)
{
    record_t read_back;

    if (!eeprom_is_ready()) {
        return STORAGE_BUSY;
    }
    if (bytes_written < sizeof outgoing) {
        eeprom_update_byte((uint8_t *)&records[newest] + bytes_written,
                           ((const uint8_t *)&outgoing)[bytes_written]);
        bytes_written++;
        return STORAGE_BUSY;
    }
    eeprom_read_block(&read_back, &records[newest], sizeof read_back);
    return memcmp(&read_back, &outgoing, sizeof outgoing) == 0 ? STORAGE_DONE : STORAGE_FAILED;
}

void storage_undo(void)
{
    /* The CRC no longer fits. */
    eeprom_update_byte(&records[newest].number, (uint8_t)~outgoing.number);
    newest ^= 1U;
    newest_number--;
}
