/* A server whose loop() is held up on request. After a broadcast to register 10 it sends "<", and
 * stops polling until that many bytes wait and a little longer. It sends ">" once it has caught up.
 */
#include <Ferrule.h>

#ifdef ON_A_STREAM
/* Like SoftwareSerial, it has no begin() with a format, and tells when its buffer was full. */
struct : Stream {
    int available()
    {
        return Serial.available();
    }
    int read()
    {
        return Serial.read();
    }
    int peek()
    {
        return Serial.peek();
    }
    size_t write(uint8_t byte)
    {
        return Serial.write(byte);
    }
    void flush()
    {
        Serial.flush();
    }
    bool overflow()
    {
        return Serial.available() == SERIAL_RX_BUFFER_SIZE - 1;
    }
} stream;
#endif

uint16_t registers[11] = {111, 0, 0, 333};
uint16_t &bytes_to_wait_for = registers[10];
const frl_block_t blocks[] = {FRL_REGISTERS(FRL_HOLDING, 0, registers)};

frl_link_config_t link_config;
frl_server_config_t config;
frl_arduino_port_t port;
frl_rtu_t rtu;
frl_server_t server;

void setup()
{
    config.unit = 1;
    config.map = FRL_MAP(blocks);
    config.functions = &frl_basic_functions;
#ifdef ON_A_STREAM
    Serial.begin(19200, SERIAL_8E1);
    frl_arduino_stream_init(&port, stream, 2);
#else
    frl_arduino_uart_init(&port, Serial, 2);
#endif
    frl_rtu_init(&rtu, &port.stream, &link_config);
    frl_server_init(&server, &config, &rtu.link);
}

void poll_for_ms(unsigned long duration)
{
    for (const unsigned long start = millis(); millis() - start < duration;) {
        frl_server_poll(&server, micros());
    }
}

void say(uint8_t sign)
{
    port.stream.ops->write(&port, &sign, 1);
}

void loop()
{
    frl_server_poll(&server, micros());
    if (bytes_to_wait_for != 0) {
        poll_for_ms(20);
        say('<');
        while (Serial.available() < static_cast<int>(bytes_to_wait_for)) {
        }
        delay(100);
        bytes_to_wait_for = 0;
        poll_for_ms(300);
        say('>');
    }
}
