/* `ferrule read --csv`: a column for each value, and a row for each poll. */
#ifndef CSV_LOG_H
#define CSV_LOG_H

#include "readings.h"

void csv_log_titles(const settings_t *settings, const readings_t *readings);

/* A value that could not be read leaves its cell empty. */
void csv_log_row(const settings_t *settings, const readings_t *readings, uint64_t wall_us);

#endif
