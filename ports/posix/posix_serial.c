/* A serial device as a stream, and its life from being opened to being unplugged and back. */
#include "posix_internal.h"

static void lose(frl_posix_serial_t *serial, int error)
{
    /* At once: while it is held open, an adapter that comes back gets another name. */
    frl_posix_device_close_(serial);
    serial->is_up = false;
    serial->error = error;
    serial->port.owes_down = true;
    frl_posix_plan_retry_(&serial->port);
    frl_posix_wake_reader_(&serial->port);
}

static size_t serial_read(void *context, uint8_t *bytes, size_t capacity, unsigned *events)
{
    frl_posix_serial_t *serial = context;
    while (frl_posix_begin_read_(&serial->port, &serial->is_up, events)) {
        const long count = frl_posix_device_read_(serial, bytes, capacity, events);
        if (count < 0) {
            lose(serial, errno);
            continue;
        }
        if (count > 0) {
            /* Only an empty read shows that the driver has nothing more, not even a hang-up. */
            frl_posix_wake_reader_(&serial->port);
        }
        return (size_t)count;
    }
    return 0;
}

static uint64_t sending_time_us(const frl_line_t *line, size_t count)
{
    const uint64_t bits =
        1U + line->data_bits + (line->parity != FRL_PARITY_NONE ? 1U : 0U) + line->stop_bits;
    return line->baud != 0U ? (count * bits * US_PER_SECOND + line->baud - 1U) / line->baud : 0U;
}

static uint64_t later_of(uint64_t one_us, uint64_t other_us)
{
    return one_us > other_us ? one_us : other_us;
}

static size_t serial_write(void *context, const uint8_t *bytes, size_t count)
{
    frl_posix_serial_t *serial = context;
    if (!serial->is_up || serial->port.owes_down) {
        return count;
    }
    const long taken = frl_posix_device_write_(serial, bytes, count);
    if (taken < 0) {
        lose(serial, errno);
        return count;
    }
    serial->is_blocked = (size_t)taken < count;
    serial->sent_at_us = later_of(serial->sent_at_us, frl_posix_uptime_us()) +
                         sending_time_us(&serial->line, (size_t)taken);
    return (size_t)taken;
}

/* It takes both the driver's word and the baud rate's time. Most USB adapters do not tell what is
 * left in their own buffer, and ftdi_sio answers from a copy that may be older than the write. */
static bool serial_is_sent(void *context)
{
    const frl_posix_serial_t *serial = context;
    return serial->is_pty || !serial->is_up ||
           (frl_posix_uptime_us() >= serial->sent_at_us && !frl_posix_device_is_sending_(serial));
}

static frl_status_t serial_set_line(void *context, const frl_line_t *line)
{
    frl_posix_serial_t *serial = context;
    const frl_status_t status = serial->is_up ? frl_posix_device_set_line_(serial, line) : FRL_OK;
    if (status == FRL_ERR_UNSUPPORTED) {
        return status;
    }
    /* A port that is down, or has just gone, gets these settings when it is back. */
    if (status != FRL_OK) {
        lose(serial, errno);
    }
    serial->line = *line;
    return FRL_OK;
}

static void on_events(void *context, uint32_t events)
{
    const frl_posix_serial_t *serial = context;
    if (events != FRL_POSIX_WRITABLE_ || serial->is_blocked) {
        frl_posix_wake_reader_(&serial->port);
    }
}

static frl_status_t bring_up(frl_posix_serial_t *serial)
{
    const frl_status_t status = frl_posix_device_open_(serial);
    serial->is_up = status == FRL_OK;
    serial->error = serial->is_up ? 0 : errno;
    if (serial->is_up) {
        frl_posix_came_up_(&serial->port);
    }
    return status;
}

static uint32_t keep_open(void *context, uint32_t now_us)
{
    frl_posix_serial_t *serial = context;
    (void)now_us;
    if (!serial->is_up && frl_posix_until_due_(&serial->port) == 0U && bring_up(serial) != FRL_OK) {
        frl_posix_plan_retry_(&serial->port);
    }
    return serial->is_up ? FRL_FOREVER : frl_posix_until_due_(&serial->port);
}

static bool is_unplugged(int error)
{
    return error == ENOENT || error == ENODEV || error == ENXIO || error == EIO;
}

frl_status_t frl_posix_serial_open(frl_posix_serial_t *serial, frl_posix_loop_t *loop,
                                   const frl_posix_serial_config_t *config)
{
    static const frl_stream_ops_t ops = {.read = serial_read,
                                         .write = serial_write,
                                         .is_sent = serial_is_sent,
                                         .set_line = serial_set_line};
    *serial = (frl_posix_serial_t){.stream = {.ops = &ops, .context = serial}, .config = *config};
    frl_posix_port_init_(&serial->port, loop, on_events, serial);
    const frl_status_t status = config->path != NULL ? bring_up(serial) : FRL_ERR_ARGUMENT;
    if (status == FRL_ERR_PORT && config->keep_trying && is_unplugged(serial->error)) {
        frl_posix_plan_retry_(&serial->port);
    } else if (status != FRL_OK) {
        return status;
    }
    serial->port.keeper = &serial->retry;
    frl_posix_add_task(loop, &serial->retry, keep_open, serial);
    return FRL_OK;
}

void frl_posix_serial_close(frl_posix_serial_t *serial)
{
    if (serial->port.keeper != NULL) {
        frl_posix_remove_task(serial->port.keeper);
        serial->port.keeper = NULL;
    }
    if (serial->is_up) {
        lose(serial, EBADF);
    }
}
