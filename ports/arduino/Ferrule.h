/* Ferrule for Arduino sketches: the whole library, and a port on any Stream. Pass micros() to the
 * poll functions. ports/package.py makes the library that holds this file.
 *
 * Unlike other ports, this one waits while it sends: until the Stream has taken the whole frame,
 * and with a driver pin until the last bit has left. A Stream has no interrupt to offer, and a
 * delay() in loop() must neither tear a frame apart nor leave the driver on over the answer. */
#ifndef FRL_ARDUINO_H
#define FRL_ARDUINO_H

#include <Arduino.h>
#include <ferrule/ferrule.h>

#define FRL_NO_PIN (-1)

struct frl_arduino_port_t {
    frl_stream_t stream; /* for a link */
    /* How many bytes the Stream's receive buffer holds; 0 if unknown. A full buffer loses the
     * newest bytes without telling, so the port then reports an overrun: otherwise a server that
     * was held up could answer an old request. Set this after the init if the default is wrong. A
     * Stream that tells by overflow(), as SoftwareSerial does, needs none. */
    int receive_capacity;

    /* private */
    Stream *serial;
    bool (*has_overflowed)(Stream *serial);
    int driver_pin;
    int bytes_before_loss; /* 0 if none were lost */
    frl_line_t line;       /* of a Stream that the sketch has set up; baud 0 until it is known */
};

/* ---- private ---- */

#if defined(SERIAL_RX_BUFFER_SIZE)
#define FRL_UART_CAPACITY_ (SERIAL_RX_BUFFER_SIZE - 1)
#elif defined(SERIAL_BUFFER_SIZE)
#define FRL_UART_CAPACITY_ (SERIAL_BUFFER_SIZE - 1)
#elif defined(ARDUINO_ARCH_ESP32) || defined(ARDUINO_ARCH_ESP8266)
#define FRL_UART_CAPACITY_ 255
#else
#define FRL_UART_CAPACITY_ 0
#endif

inline int frl_arduino_capacity_(const HardwareSerial *)
{
    return FRL_UART_CAPACITY_;
}

/* Such as a Leonardo's Serial, which is USB: it holds more, and makes the sender wait. */
inline int frl_arduino_capacity_(const void *)
{
    return 0;
}

/* The compiler takes the first of these two where the class has an overflow(). */
template <class Kind> auto frl_arduino_overflow_(Kind *serial) -> decltype(serial->overflow())
{
    return serial->overflow();
}

inline bool frl_arduino_overflow_(const void *)
{
    return false;
}

template <class Kind> bool frl_arduino_has_overflowed_(Stream *serial)
{
    return frl_arduino_overflow_(static_cast<Kind *>(serial));
}

inline size_t frl_arduino_read_(void *context, uint8_t *bytes, size_t capacity, unsigned *events)
{
    frl_arduino_port_t *port = static_cast<frl_arduino_port_t *>(context);
    size_t count = 0;
    int waiting;

    while (count < capacity && (waiting = port->serial->available()) > 0) {
        const bool is_full = port->receive_capacity > 0 && waiting >= port->receive_capacity;

        if (port->has_overflowed(port->serial) || is_full) {
            port->bytes_before_loss = waiting;
        }
        bytes[count++] = static_cast<uint8_t>(port->serial->read());
        if (port->bytes_before_loss > 0 && --port->bytes_before_loss == 0) {
            *events |= FRL_RX_OVERRUN;
            break;
        }
    }
    return count;
}

inline size_t frl_arduino_write_(void *context, const uint8_t *bytes, size_t count)
{
    const frl_arduino_port_t *port = static_cast<frl_arduino_port_t *>(context);

    if (port->driver_pin == FRL_NO_PIN) {
        return port->serial->write(bytes, count);
    }
    digitalWrite(static_cast<uint8_t>(port->driver_pin), HIGH);
    const size_t taken = port->serial->write(bytes, count);
    port->serial->flush();
    digitalWrite(static_cast<uint8_t>(port->driver_pin), LOW);
    return taken;
}

/* The first line is taken to be the one that the sketch has set up. No other can be had. */
inline frl_status_t frl_arduino_keep_line_(void *context, const frl_line_t *line)
{
    frl_line_t *kept = &static_cast<frl_arduino_port_t *>(context)->line;

    if (kept->baud == 0U) {
        *kept = *line;
    }
    const bool is_same = line->baud == kept->baud && line->parity == kept->parity &&
                         line->data_bits == kept->data_bits && line->stop_bits == kept->stop_bits;
    return is_same ? FRL_OK : FRL_ERR_UNSUPPORTED;
}

template <class Uart> frl_status_t frl_arduino_set_line_(void *context, const frl_line_t *line)
{
    /* By data bits, stop bits and parity. Their type differs from core to core. */
    static const decltype(SERIAL_8N1) formats[2][2][3] = {
        {{SERIAL_7E1, SERIAL_7O1, SERIAL_7N1}, {SERIAL_7E2, SERIAL_7O2, SERIAL_7N2}},
        {{SERIAL_8E1, SERIAL_8O1, SERIAL_8N1}, {SERIAL_8E2, SERIAL_8O2, SERIAL_8N2}},
    };
    Uart *uart = static_cast<Uart *>(static_cast<frl_arduino_port_t *>(context)->serial);

    uart->flush(); /* a reply may still be leaving at the old rate */
    uart->begin(line->baud, formats[line->data_bits == 8U][line->stop_bits == 2U][line->parity]);
    return FRL_OK;
}

template <class Kind>
void frl_arduino_open_(frl_arduino_port_t *port, const frl_stream_ops_t *ops, Kind &serial,
                       int driver_pin)
{
    *port = frl_arduino_port_t();
    port->stream.ops = ops;
    port->stream.context = port;
    port->serial = &serial;
    port->has_overflowed = frl_arduino_has_overflowed_<Kind>;
    port->driver_pin = driver_pin;
    if (driver_pin != FRL_NO_PIN) {
        pinMode(static_cast<uint8_t>(driver_pin), OUTPUT);
        digitalWrite(static_cast<uint8_t>(driver_pin), LOW);
    }
}

/* ---- The two ways to start a port. `driver_pin` enables the RS-485 driver when high. ---- */

/* On a hardware UART, such as Serial. A link's init calls its begin(), so the sketch need not. */
template <class Uart>
void frl_arduino_uart_init(frl_arduino_port_t *port, Uart &uart, int driver_pin = FRL_NO_PIN)
{
    static frl_stream_ops_t ops;

    ops.read = frl_arduino_read_;
    ops.write = frl_arduino_write_;
    ops.set_line = frl_arduino_set_line_<Uart>;
    frl_arduino_open_(port, &ops, uart, driver_pin);
    port->receive_capacity = frl_arduino_capacity_(&uart);
}

/* On any other Stream, such as SoftwareSerial or USB, which the sketch has started itself. Give the
 * link the same baud rate and format: it keeps the bus's timing by them. */
template <class Kind>
void frl_arduino_stream_init(frl_arduino_port_t *port, Kind &stream, int driver_pin = FRL_NO_PIN)
{
    static frl_stream_ops_t ops;

    ops.read = frl_arduino_read_;
    ops.write = frl_arduino_write_;
    ops.set_line = frl_arduino_keep_line_;
    frl_arduino_open_(port, &ops, stream, driver_pin);
}

#endif
