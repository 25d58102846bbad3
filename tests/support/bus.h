/* One station under test on a simulated line at 9600 8E1. The test plays all other stations. */
#ifndef BUS_H
#define BUS_H

#include "ferrule/client.h"
#include "ferrule/server.h"
#include "sim_line.h"
#include "testing.h"

#define CHARACTER_US 1146U
#define T35_US 4011U

/* Unit 1 has 0x1234 and 0x5678 in its holding registers 0x10 and 0x11. */
#define Q "01 03 00 10 00 01 85 CF"
#define A "01 03 02 12 34 B5 33"
#define Q2 "01 03 00 11 00 01 D4 0F"
#define A2 "01 03 02 56 78 87 C6"

typedef enum {
    BUS_RTU,
    BUS_STRICT,
    BUS_ASCII
} bus_framing_t;

typedef struct {
    bus_framing_t framing;
    frl_link_config_t link; /* the baud rate defaults to 9600 here */
    frl_sim_station_config_t station;
    frl_client_config_t client;
    uint32_t start_us;
} bus_setup_t;

typedef struct {
    bus_setup_t setup;
    frl_sim_t sim;
    frl_sim_line_t line;
    frl_sim_station_t station;
    frl_sim_task_t task;
    frl_rtu_t rtu;
    frl_ascii_t ascii;
    frl_link_t *link;
    frl_server_t server;
    frl_client_t client;
    uint16_t registers[2];  /* holding 0x10 and 0x11 */
    uint16_t large[125];    /* holding 0x1000 on */
    bytes_t sent;           /* by the station, since the last assert_sent() */
    uint32_t sent_start_us; /* of its last frame */
    uint32_t sent_end_us;
    char trace[4096]; /* such as "<0103..;x00;>0103..;" for received, dropped and sent */
} bus_t;

extern bus_t bus;

/* Each starts afresh, and returns once the line has been quiet for a while. */
void bus_start_server(bus_setup_t setup);
void bus_start_client(bus_setup_t setup);
void bus_start_listener(bus_setup_t setup);

/* Only the line, the station, and `server` with no link. Nothing polls. */
void bus_start_bare(bus_setup_t setup);

uint32_t bus_now_us(void);
void bus_wait_us(uint32_t duration_us);
void bus_wait_ms(uint32_t duration_ms);

/* Each puts bytes on the line, and returns at the end of the last. */
void bus_hear(const char *hex_text);
void bus_hear_bytes(const uint8_t *bytes, size_t count);
void bus_hear_text(const char *text);
void bus_hear_faulty(const char *hex_text, unsigned events);

/* Returns at the end of the station's next frame; fails if that takes two seconds. */
void bus_await_frame(void);

/* Checks all that the station has sent since the last check. */
#define assert_sent(expected) \
    (assert_hex(bus.sent.data, bus.sent.length, expected), (void)(bus.sent.length = 0))

/* The bytes with their CRC, worked out bit by bit as the standard describes. */
bytes_t with_crc(bytes_t bytes);

/* A teardown: fails after a collision, a short pause, an early driver or a busy loop. */
int bus_check_manners(void **state);

#define bus_test(test) cmocka_unit_test_teardown(test, bus_check_manners)

#endif
