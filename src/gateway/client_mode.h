/* The client-mode gateway. Each data module is one Modbus request, and one job of the scanner.
 *
 *     client_mode_modules.c  the modules that the PLC can choose from
 *     client_mode.c          follows the PLC: its start-up, its control byte, its loss
 *     client_mode_scan.c     decides which module is asked for next
 *     client_mode_request.c  turns a module into a request
 *     client_mode_health.c   tells the PLC which of them fail
 *
 * Replies and health land in `gathered`, and move to `inputs` when the PLC is to see them. */
#ifndef FRL_CLIENT_MODE_H
#define FRL_CLIENT_MODE_H

#include "../client/client_internal.h"
#include "gateway_common.h"

/* The device bytes after those of the line. */
enum {
    FRL_SETTING_MONITOR_ = 2,
    FRL_SETTING_OPTIONS_,
    FRL_SETTING_INTERVAL_,
    FRL_CLIENT_SETTINGS_
};

enum {
    FRL_OPTION_AFTER_EACH_REPLY_ = 0x02,
    FRL_OPTION_BACK_OFF_ = 0x04,
    FRL_OPTION_DIAGNOSIS_ = 0x08,
    FRL_OPTION_ON_CHANGE_ = 0x10,
    FRL_OPTION_PACED_ = 0x40,
    FRL_OPTION_KEEP_WHEN_LOST_ = 0x80
};

#define FRL_INTERVAL_FOREVER_ 255U
#define FRL_INTERVAL_CHOICES_ 28

/* The parameters of a module that is a request. */
enum {
    FRL_REQUEST_UNIT_ = 0,
    FRL_REQUEST_FUNCTION_ = 1,
    FRL_REQUEST_ADDRESS_ = 2,
    FRL_REQUEST_QUANTITY_ = 4,
    FRL_REQUEST_BYTE_COUNT_ = 4, /* function 15 has these two in place of the quantity */
    FRL_REQUEST_COIL_COUNT_ = 5,
    FRL_REQUEST_LENGTH_ = 6
};

/* The common families come first, then those of the requests, then those that show health. */
enum {
    FRL_FAMILY_MONITOR_BITS_ = FRL_COMMON_FAMILY_COUNT_ + 11,
    FRL_FAMILY_MONITOR_BYTES_,
    FRL_FAMILY_GOOD_SLOTS_,
    FRL_CLIENT_FAMILIES_
};

enum {
    FRL_LABEL_BAUD_,
    FRL_LABEL_FORMAT_,
    FRL_LABEL_MONITOR_,
    FRL_LABEL_UPDATE_,
    FRL_LABEL_BACK_OFF_,
    FRL_LABEL_DIAGNOSIS_,
    FRL_LABEL_WRITE_,
    FRL_LABEL_PACING_,
    FRL_LABEL_LOST_,
    FRL_LABEL_INTERVAL_,
    FRL_LABEL_READ_UNIT_,
    FRL_LABEL_WRITE_UNIT_,
    FRL_LABEL_ADDRESS_,
    FRL_LABEL_QUANTITY_,
    FRL_LABEL_COIL_COUNT_,
    FRL_LABEL_MONITORED_UNIT_
};

extern const frl_dp_description_t frl_client_description_;

/* The monitor setting counts 8 units as bits, 8 as bytes, 16 as bits, and so on from 1. */
static inline unsigned frl_monitor_units_(const uint8_t *settings)
{
    return (settings[FRL_SETTING_MONITOR_] + 1U) / 2U * 8U;
}

static inline bool frl_monitor_has_bits_(const uint8_t *settings)
{
    return settings[FRL_SETTING_MONITOR_] % 2U != 0U;
}

static inline bool frl_request_writes_(const uint8_t *request)
{
    return request[FRL_REQUEST_FUNCTION_] > FRL_FC_READ_INPUT;
}

/* How many bits or registers a request reads or writes. */
uint16_t frl_request_quantity_(const uint8_t *module);

/* How many bytes those take. */
size_t frl_request_size_(const uint8_t *module);

/* `data` takes a read's reply, or holds what a write sends, with any spare bits 0. The request does
 * not refer to `module`, which a new start-up may overwrite. */
void frl_prepare_module_(frl_request_t *request, const uint8_t *module, uint8_t *data);

/* ---- The running gateway ---- */

enum {
    FRL_PHASE_IDLE_,
    FRL_PHASE_SCANNING_,
    /* The PLC is lost, and a last scan writes zeros. A new start-up may change the settings and the
     * jobs meanwhile, so that scan goes only by `requests` and the scanner. */
    FRL_PHASE_ZEROING_
};

/* The PLC's control byte. */
enum {
    FRL_CONTROL_STOP_ = 0x01,
    FRL_CONTROL_SKIP_READS_ = 0x02,
    FRL_CONTROL_SKIP_WRITES_ = 0x04,
    FRL_CONTROL_NO_ERRORS_ = 0x20,
    FRL_CONTROL_GIVE_UP_ = 0x40,
    FRL_CONTROL_RESTART_ = 0x80
};

/* The status byte, beside the FRL_SHOW_ bits of both modes. */
#define FRL_SHOW_READY_ 0x01U
#define FRL_SHOW_TIMEOUT_ 0x20U

/* frl_gateway_job_t_.flags */
enum {
    FRL_JOB_TRIED_ = 0x01,   /* it has had a result since the start-up */
    FRL_JOB_SILENT_ = 0x02,  /* its last two requests timed out */
    FRL_JOB_IN_DOUBT_ = 0x04 /* a request to its unit timed out, and that reply may yet come */
};

static inline bool frl_has_option_(const frl_client_gateway_t *gateway, unsigned option)
{
    return (gateway->common.settings[FRL_SETTING_OPTIONS_] & option) != 0U;
}

/* The parameters of a job's module. After the last job's come the monitor's. */
static inline const uint8_t *frl_job_request_(const frl_client_gateway_t *gateway, size_t job)
{
    return &gateway->requests[job * FRL_REQUEST_LENGTH_];
}

uint8_t frl_job_slot_(const frl_client_gateway_t *gateway, size_t job);

/* Something has happened that may make a job due: no sleep until each has been looked at. */
static inline void frl_offer_all_jobs_(frl_client_gateway_t *gateway)
{
    gateway->jobs_to_offer = (uint8_t)gateway->scanner.count;
}

/* The scanner's owner is the frl_client_gateway_t. */
extern const struct frl_scan_ops_ frl_client_scan_;

/* How a request has ended, in the bits of the status byte. */
uint8_t frl_client_errors_of_(const frl_request_t *request);

/* Sets `gathered` and the jobs as they are before the first request: no read has succeeded. */
void frl_client_reset_health_(frl_client_gateway_t *gateway);

/* Shows a request's result in the status, the monitor, the slot bits and the diagnosis. */
void frl_client_note_result_(frl_client_gateway_t *gateway, size_t job,
                             const frl_request_t *request);

/* Copies `gathered` to `inputs`, from this offset on. */
void frl_client_release_(frl_client_gateway_t *gateway, size_t offset);

#endif
