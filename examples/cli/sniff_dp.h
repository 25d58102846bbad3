/* `ferrule sniff dp:DEVICE`. */
#ifndef SNIFF_DP_H
#define SNIFF_DP_H

#include "settings.h"

int sniff_dp(const settings_t *settings);

#endif
