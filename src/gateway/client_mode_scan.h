/* Between the client-mode gateway's DP side and its scan. */
#ifndef FRL_CLIENT_MODE_SCAN_H
#define FRL_CLIENT_MODE_SCAN_H

#include "../client/client_internal.h"
#include "client_mode_modules.h"

enum {
    FRL_PHASE_IDLE_,
    FRL_PHASE_SCANNING_,
    /* The PLC is lost, and a last scan writes zeros. New parameters may come meanwhile, so that
     * scan uses nothing but `requests` and the scanner. */
    FRL_PHASE_ZEROING_
};

enum {
    FRL_CONTROL_STOP_ = 0x01,
    FRL_CONTROL_SKIP_READS_ = 0x02,
    FRL_CONTROL_SKIP_WRITES_ = 0x04,
    FRL_CONTROL_NO_ERRORS_ = 0x20,
    FRL_CONTROL_GIVE_UP_ = 0x40,
    FRL_CONTROL_RESTART_ = 0x80
};

/* The scanner's owner is the frl_client_gateway_t. */
extern const struct frl_scan_ops_ frl_client_scan_;

static inline bool frl_has_option_(const frl_client_gateway_t *gateway, unsigned option)
{
    return (gateway->common.settings[FRL_SETTING_OPTIONS_] & option) != 0U;
}

#endif
