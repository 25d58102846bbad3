/* From the text of an endpoint to its parts. */
#include "endpoint.h"

#include "options.h"
#include "program.h"

#include <ctype.h>
#include <string.h>

#define MAX_BAUD 12000000U

static const frl_line_t standard_rtu = {.baud = 19200, .data_bits = 8, .stop_bits = 1};
static const frl_line_t standard_ascii = {.baud = 19200, .data_bits = 7, .stop_bits = 1};

bool endpoint_is_serial(const endpoint_t *endpoint)
{
    return endpoint->kind == ENDPOINT_RTU || endpoint->kind == ENDPOINT_ASCII;
}

bool endpoint_is_datagrams(const endpoint_t *endpoint)
{
    return endpoint->kind == ENDPOINT_UDP || endpoint->kind == ENDPOINT_RTU_UDP;
}

static bool copy(char *to, size_t size, const char *from, size_t length)
{
    if (length >= size) {
        return false;
    }
    memcpy(to, from, length);
    to[length] = '\0';
    return true;
}

static const char *parse_format(const char *field, endpoint_t *endpoint)
{
    static const char parities[] = "EON"; /* in the order of frl_parity_t */
    const char *parity =
        strlen(field) == 3U ? strchr(parities, toupper((unsigned char)field[1])) : NULL;
    if (parity == NULL || strchr("78", field[0]) == NULL || strchr("12", field[2]) == NULL) {
        return "the format is 7 or 8 data bits, parity E, O or N, and 1 or 2 stop bits, as in 8E1";
    }
    if (field[0] == '7' && endpoint->kind == ENDPOINT_RTU) {
        return "RTU needs 8 data bits; a device with 7 speaks ascii:";
    }
    endpoint->line.data_bits = (uint8_t)(field[0] - '0');
    endpoint->line.parity = (frl_parity_t)(parity - parities);
    endpoint->line.stop_bits = (uint8_t)(field[2] - '0');
    return NULL;
}

/* `*settings` counts the fields that go by their place: baud, then format. */
static const char *parse_field(const char *field, unsigned *settings, endpoint_t *endpoint)
{
    if (strcmp(field, "rs485") == 0) {
        endpoint->rs485 = true;
    } else if (strcmp(field, "echo") == 0) {
        endpoint->echo = true;
    } else if (++*settings == 2U) {
        return parse_format(field, endpoint);
    } else if (*settings > 2U) {
        return "only rs485 and echo may follow the format";
    } else if (!number_parse(field, FRL_MIN_BAUD, MAX_BAUD, &endpoint->line.baud)) {
        return "the baud rate, from 300 to 12000000, follows the device, as in "
               "rtu:/dev/ttyUSB0,9600,8N1";
    }
    return NULL;
}

static const char *parse_serial(const char *text, endpoint_t *endpoint)
{
    size_t length = strcspn(text, ",");
    unsigned settings = 0;
    const char *error = NULL;
    if (length == 0U) {
        return "the device is missing, as in rtu:/dev/ttyUSB0";
    }
    if (!copy(endpoint->place, sizeof endpoint->place, text, length)) {
        return "the device's path is longer than 255 bytes";
    }
    while (text[length] == ',' && error == NULL) {
        char field[16] = "";
        text += length + 1U;
        length = strcspn(text, ",");
        (void)copy(field, sizeof field, text, length); /* too long: as wrong as an empty one */
        error = parse_field(field, &settings, endpoint);
    }
    return error;
}

static const char *parse_network(const char *text, endpoint_t *endpoint)
{
    const char *colon = strrchr(text, ':');
    uint32_t port = 0;
    if (colon == NULL || strchr(colon, ']') != NULL) {
        return "write both host and port, as in tcp:localhost:502, or tcp::502 for loopback";
    }
    size_t length = (size_t)(colon - text);
    if (length > 2U && text[0] == '[' && colon[-1] == ']') {
        text++;
        length -= 2U;
    } else if (strncmp(text, "//", 2) == 0) {
        return "leave out the slashes, as in tcp:localhost:502";
    } else if (strcspn(text, ":[]") < length) {
        return "an IPv6 address goes in brackets, as in tcp:[::1]:502";
    }
    if (!copy(endpoint->place, sizeof endpoint->place, text, length)) {
        return "the host's name is longer than 255 bytes";
    }
    if (!number_parse(colon + 1, 1, UINT16_MAX, &port)) {
        return "the port is a number from 1 to 65535; Modbus usually has 502";
    }
    endpoint->port = (uint16_t)port;
    return NULL;
}

static const char *parse(const char *text, const frl_line_t *rtu_line, endpoint_t *endpoint)
{
    static const char *const prefixes[] = {
        [ENDPOINT_RTU] = "rtu:", [ENDPOINT_ASCII] = "ascii:",
        [ENDPOINT_TCP] = "tcp:", [ENDPOINT_RTU_TCP] = "rtu-tcp:",
        [ENDPOINT_UDP] = "udp:", [ENDPOINT_RTU_UDP] = "rtu-udp:"};
    *endpoint = (endpoint_t){.text = text};
    if (strncmp(text, "tls:", strlen("tls:")) == 0) {
        endpoint->kind = ENDPOINT_TCP;
        endpoint->tls = true;
        return parse_network(text + strlen("tls:"), endpoint);
    }
    for (size_t kind = 0; kind < sizeof prefixes / sizeof prefixes[0]; kind++) {
        const size_t length = strlen(prefixes[kind]);
        if (strncmp(text, prefixes[kind], length) != 0) {
            continue;
        }
        endpoint->kind = (endpoint_kind_t)kind;
        if (!endpoint_is_serial(endpoint)) {
            return parse_network(text + length, endpoint);
        }
        endpoint->line = kind == ENDPOINT_RTU ? *rtu_line : standard_ascii;
        return parse_serial(text + length, endpoint);
    }
    return text[0] == '/'
               ? "put rtu: or ascii: in front of the device"
               : "an endpoint starts with rtu:, ascii:, tcp:, tls:, udp:, rtu-tcp: or rtu-udp:";
}

const char *endpoint_parse(const char *text, endpoint_t *endpoint)
{
    return parse(text, &standard_rtu, endpoint);
}

endpoint_t endpoint_from_defaults(const char *text, const frl_line_t *rtu_line)
{
    frl_line_t line = *rtu_line;
    endpoint_t endpoint;
    line.baud = line.baud != 0U ? line.baud : standard_rtu.baud;
    line.data_bits = standard_rtu.data_bits;
    line.stop_bits = line.stop_bits != 0U ? line.stop_bits : standard_rtu.stop_bits;
    const char *error = parse(text, &line, &endpoint);
    if (error != NULL) {
        program_misused("bad endpoint '%s': %s", text, error);
    }
    return endpoint;
}

endpoint_t endpoint_from(const char *text)
{
    return endpoint_from_defaults(text, &standard_rtu);
}
