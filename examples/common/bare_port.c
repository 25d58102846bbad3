#include "bare_port.h"

#include "endpoint.h"
#include "program.h"

#include <string.h>

/* Ends the field that starts at `text`. Returns the next one, or NULL. */
static char *split(char *text)
{
    char *comma = strchr(text, ',');

    if (comma == NULL) {
        return NULL;
    }
    *comma = '\0';
    return comma + 1;
}

bare_port_t bare_port_from(const char *option, const char *text)
{
    const size_t size = strlen(text) + 1U;
    char *path = memcpy(program_allocate(size, 1), text, size);
    bare_port_t port = {.path = path};

    for (char *next = split(path); next != NULL;) {
        const char *field = next;
        next = split(next);
        if (strcmp(field, "rs485") == 0) {
            port.rs485 = true;
        } else if (strcmp(field, "echo") == 0) {
            port.echo = true;
        } else if (port.baud == NULL) {
            port.baud = field;
        } else {
            program_misused("%s: expected rs485 or echo, not '%s'", option, field);
        }
    }
    if (path[0] == '\0') {
        program_misused("%s: the device is missing, as in /dev/ttyUSB0", option);
    }
    return port;
}

const frl_stream_t *bare_port_open(bare_port_t *port)
{
    port->serial = endpoint_open_device(port->path, port->rs485);
    return &port->serial->stream;
}

const frl_stream_t *bare_port_await(bare_port_t *port)
{
    port->serial = endpoint_await_device(port->path, port->rs485);
    port->was_down = port->serial->error != 0;
    return &port->serial->stream;
}

void bare_port_log_changes(bare_port_t *port)
{
    const int error = port->serial->error;

    if (error != 0 && !port->was_down) {
        program_log("lost %s: %s", port->path, strerror(error));
    } else if (error == 0 && port->was_down) {
        program_log("%s is back", port->path);
    }
    port->was_down = error != 0;
}
