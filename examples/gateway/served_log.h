/* The log of server mode: which requests of the Modbus client begin and cease to be refused. */
#ifndef SERVED_LOG_H
#define SERVED_LOG_H

#include <ferrule/link.h>

/* Takes over the trace hook of an RTU server's link, and passes the frames on to it. */
void served_log_attach(frl_link_config_t *config);

/* "unit 10, function 3 at holding:0 (40001)", from the first four bytes of an RTU request. Returns
 * `out`. */
#define REQUEST_WORDS_SIZE 128
const char *served_log_request_words(char out[REQUEST_WORDS_SIZE], const uint8_t *request);

#endif
