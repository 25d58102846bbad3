/* The list of all public functions. */
#include "ferrule/server.h"

static const frl_function_t further_list[] = {
    FRL_SERVE_EXCEPTION_STATUS, FRL_SERVE_SERVER_ID,  FRL_SERVE_READ_FILE, FRL_SERVE_WRITE_FILE,
    FRL_SERVE_MASK_WRITE,       FRL_SERVE_READ_WRITE, FRL_SERVE_READ_FIFO, FRL_SERVE_IDENTIFY,
};

const frl_functions_t frl_all_functions = FRL_FUNCTIONS(further_list, .base = &frl_basic_functions);
