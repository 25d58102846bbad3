/* The Linux serial port against a mock of two kernel drivers, ftdi_sio and 8250, which is our own
 * model of their habits. No real adapter takes part: the bytes go through the master side of a pty,
 * and the mock answers its ioctl() calls. */
#include "ferrule/server.h"
#include "posix_serial.h"
#include "streams.h"

#include <asm/ioctls.h>
#include <asm/termbits.h>
#include <fcntl.h>
#include <linux/serial.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

#define PATIENCE_US 20000000U

static struct {
    bool is_on;
    struct termios2 settings;
    struct serial_struct uart;
    struct serial_icounter_struct counts;
    struct serial_rs485 rs485;
    unsigned line_status;
} driver;

static frl_posix_loop_t loop;
static frl_posix_serial_t serial;
static const frl_stream_t *const stream = &serial.stream;
static int far_end;

/* Returns false for a request that the driver leaves to the kernel. */
static bool answer(unsigned request, void *argument)
{
    const struct {
        unsigned get;
        unsigned set;
        void *value;
        size_t size;
    } requests[] = {
        {TCGETS2, TCSETS2, &driver.settings, sizeof driver.settings},
        {TIOCGSERIAL, TIOCSSERIAL, &driver.uart, sizeof driver.uart},
        {TIOCGRS485, TIOCSRS485, &driver.rs485, sizeof driver.rs485},
        {TIOCGICOUNT, 0, &driver.counts, sizeof driver.counts},
        {TIOCSERGETLSR, 0, &driver.line_status, sizeof driver.line_status},
    };
    for (size_t i = 0; i < LENGTH(requests); i++) {
        if (request == requests[i].get) {
            return memcpy(argument, requests[i].value, requests[i].size) != NULL;
        }
        if (request == requests[i].set) {
            return memcpy(requests[i].value, argument, requests[i].size) != NULL;
        }
    }
    return false;
}

/* In place of the C library's, whose prototype differs between glibc and musl. */
int mock_ioctl(int fd, unsigned request, ...) __asm__("ioctl");
int mock_ioctl(int fd, unsigned request, ...)
{
    va_list arguments;
    va_start(arguments, request);
    void *argument = va_arg(arguments, void *);
    va_end(arguments);
    return driver.is_on && answer(request, argument)
               ? 0
               : (int)syscall(SYS_ioctl, fd, request, argument);
}

static void open_port(bool rs485)
{
    const frl_posix_serial_config_t config = {.path = "/dev/ptmx", .rs485 = rs485};
    struct termios2 raw = {.c_cflag = CS8 | CREAD};
    driver.is_on = true;
    assert_int_equal(frl_posix_serial_open(&serial, &loop, &config), FRL_OK);
    assert_int_equal(unlockpt(serial.port.fd), 0);
    far_end = open(ptsname(serial.port.fd), O_RDWR | O_NOCTTY);
    assert_int_equal(syscall(SYS_ioctl, far_end, TCSETS2, &raw), 0);
}

/* ftdi_sio names no type of UART, and its status is a copy that said "empty" before the write. */
static int plug_in_ftdi(void **state)
{
    (void)state;
    memset(&driver, 0, sizeof driver);
    driver.settings.c_cflag = B9600 | CS8 | CREAD | HUPCL | CLOCAL;
    driver.uart.baud_base = 24000000;
    driver.line_status = TIOCSER_TEMT;
    return frl_posix_loop_open(&loop);
}

/* It reports whatever rate was asked for. */
static int plug_in_8250(void **state)
{
    const int status = plug_in_ftdi(state);
    driver.uart = (struct serial_struct){.type = PORT_16550A, .baud_base = 115200};
    return status;
}

static int tear_down(void **state)
{
    (void)state;
    frl_posix_serial_close(&serial);
    frl_posix_loop_close(&loop);
    return close(far_end);
}

static frl_status_t set_line(uint32_t baud, frl_parity_t parity)
{
    const frl_line_t line = {.baud = baud, .parity = parity, .data_bits = 8, .stop_bits = 1};
    return stream->ops->set_line(stream->context, &line);
}

#define AWAIT(condition)                                                            \
    for (const uint64_t end_us = frl_posix_uptime_us() + PATIENCE_US; !(condition); \
         frl_posix_wait(&loop, 1000))                                               \
    assert_true(frl_posix_uptime_us() < end_us)

static void a_status_that_is_older_than_the_write_does_not_end_the_sending(void **state)
{
    (void)state;
    open_port(false);
    assert_int_equal(set_line(9600, FRL_PARITY_EVEN), FRL_OK);
    const uint64_t start_us = frl_posix_uptime_us();
    assert_int_equal(stream_write(stream, "55*100"), 100);
    assert_int_equal(stream_write(stream, "55*9"), 9);
    AWAIT(stream->ops->is_sent(stream->context));
    assert_true(frl_posix_uptime_us() - start_us >= 109U * 11U * 1000000U / 9600U);
}

static void a_chip_that_is_still_busy_outweighs_the_baud_rate(void **state)
{
    (void)state;
    open_port(false);
    assert_int_equal(set_line(115200, FRL_PARITY_EVEN), FRL_OK);
    driver.line_status = 0;
    stream_write(stream, "55");
    usleep(2000);
    assert_false(stream->ops->is_sent(stream->context));
    driver.line_status = TIOCSER_TEMT;
    assert_true(stream->ops->is_sent(stream->context));
}

static void the_adapter_is_told_to_pass_each_byte_on_at_once(void **state)
{
    (void)state;
    open_port(false);
    assert_true((driver.uart.flags & (int)ASYNC_LOW_LATENCY) != 0);
    assert_int_equal(driver.uart.baud_base, 24000000);
}

static void closing_leaves_dtr_up_so_that_the_next_run_resets_no_arduino(void **state)
{
    (void)state;
    open_port(false);
    frl_posix_serial_close(&serial);
    assert_int_equal(driver.settings.c_cflag & HUPCL, 0);
}

/* A glitch, and behind it a good request. The kernel puts FF 00 before each byte of the packet. */
static void put_flagged_packet(void)
{
    const bytes_t packet = hex("00  01 06 00 10 00 2A 09 D0");
    driver.counts.frame++;
    for (size_t i = 0; i < packet.length; i++) {
        const uint8_t marked[] = {0xFF, 0x00, packet.data[i]};
        assert_int_equal(write(far_end, marked, sizeof marked), sizeof marked);
    }
}

static void without_parity_the_crc_decides_on_a_packet_that_is_flagged_whole(void **state)
{
    static uint16_t setpoint[1];
    static const frl_block_t blocks[] = {FRL_REGISTERS(FRL_HOLDING, 0x10, setpoint)};
    static const frl_server_config_t config = {
        .unit = 1, .map = FRL_MAP(blocks), .functions = &frl_basic_functions};
    static const frl_link_config_t link_config = {.line.parity = FRL_PARITY_NONE, .gap_ms = 30000};
    static frl_rtu_t rtu;
    static frl_server_t server;
    (void)state;
    open_port(false);
    assert_int_equal(frl_rtu_init(&rtu, stream, &link_config), FRL_OK);
    assert_int_equal(frl_server_init(&server, &config, &rtu.link), FRL_OK);
    put_flagged_packet();
    AWAIT((frl_server_poll(&server, frl_posix_now_us()), setpoint[0] == 42U));
}

static void with_parity_a_flag_counts_and_the_driver_tells_its_kind(void **state)
{
    uint8_t bytes[16];
    unsigned events = 0;
    (void)state;
    open_port(false);
    assert_int_equal(set_line(19200, FRL_PARITY_EVEN), FRL_OK);
    driver.counts.overrun++;
    put_flagged_packet();
    AWAIT(stream->ops->read(stream->context, bytes, sizeof bytes, &events) == 1U);
    assert_int_equal(events, FRL_RX_FRAMING | FRL_RX_OVERRUN);
}

static void a_usb_adapter_is_believed_about_its_rate(void **state)
{
    (void)state;
    open_port(false);
    assert_int_equal(set_line(93750, FRL_PARITY_EVEN), FRL_OK);
    assert_int_equal(driver.settings.c_ospeed, 93750);
}

static void a_rate_that_the_divider_of_an_8250_cannot_make_is_refused(void **state)
{
    (void)state;
    open_port(false);
    assert_int_equal(set_line(115200, FRL_PARITY_EVEN), FRL_OK);
    assert_int_equal(set_line(19200, FRL_PARITY_EVEN), FRL_OK);
    assert_int_equal(set_line(93750, FRL_PARITY_EVEN), FRL_ERR_UNSUPPORTED);
    assert_int_equal(set_line(45450, FRL_PARITY_EVEN), FRL_ERR_UNSUPPORTED);
    assert_int_equal(set_line(187500, FRL_PARITY_EVEN), FRL_ERR_UNSUPPORTED);
    assert_int_equal(driver.settings.c_ospeed, 19200);
    driver.uart.baud_base = 1500000;
    assert_int_equal(set_line(93750, FRL_PARITY_EVEN), FRL_OK);
}

static void rs485_mode_keeps_the_polarity_and_delays_of_the_board(void **state)
{
    (void)state;
    driver.rs485 =
        (struct serial_rs485){.flags = SER_RS485_RTS_AFTER_SEND, .delay_rts_after_send = 2};
    open_port(true);
    assert_int_equal(driver.rs485.flags, SER_RS485_ENABLED | SER_RS485_RTS_AFTER_SEND);
    assert_int_equal(driver.rs485.delay_rts_after_send, 2);
}

#define ON_FTDI(test) cmocka_unit_test_setup_teardown(test, plug_in_ftdi, tear_down)
#define ON_8250(test) cmocka_unit_test_setup_teardown(test, plug_in_8250, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_FTDI(a_status_that_is_older_than_the_write_does_not_end_the_sending),
        ON_FTDI(a_chip_that_is_still_busy_outweighs_the_baud_rate),
        ON_FTDI(the_adapter_is_told_to_pass_each_byte_on_at_once),
        ON_FTDI(closing_leaves_dtr_up_so_that_the_next_run_resets_no_arduino),
        ON_FTDI(without_parity_the_crc_decides_on_a_packet_that_is_flagged_whole),
        ON_FTDI(with_parity_a_flag_counts_and_the_driver_tells_its_kind),
        ON_FTDI(a_usb_adapter_is_believed_about_its_rate),
        ON_8250(a_rate_that_the_divider_of_an_8250_cannot_make_is_refused),
        ON_8250(rs485_mode_keeps_the_polarity_and_delays_of_the_board),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
