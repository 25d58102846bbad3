/* A Modbus RTU server on Serial: unit 1, at 19200 8E1. Pin 2 goes to DE and /RE of an RS-485
 * transceiver; over USB none is needed. Try it with
 *
 *     mbpoll -0 -t 3:float -B -r 0 /dev/ttyACM0
 */
#include <Ferrule.h>

const int DRIVER_PIN = 2;

bool led;
uint16_t setpoints[125];
float volts;

const frl_block_t blocks[] = {
    FRL_BOOL(FRL_COILS, 0, &led),
    FRL_REGISTERS(FRL_HOLDING, 0, setpoints),
    FRL_F32(FRL_INPUT, 0, &volts, FRL_ABCD),
};

const frl_link_config_t link_config =
    FRL_INIT(frl_link_config_t, .line.baud = 19200, .line.parity = FRL_PARITY_EVEN);
const frl_server_config_t config = FRL_INIT(frl_server_config_t, .unit = 1, .map = FRL_MAP(blocks),
                                            .functions = &frl_basic_functions);

frl_arduino_port_t port;
frl_rtu_t rtu;
frl_server_t server;

void setup()
{
    pinMode(LED_BUILTIN, OUTPUT);
    frl_arduino_uart_init(&port, Serial, DRIVER_PIN);
    if (frl_rtu_init(&rtu, &port.stream, &link_config) != FRL_OK ||
        frl_server_init(&server, &config, &rtu.link) != FRL_OK) {
        for (;;) { /* a fast blink: the line or the map is wrong */
            digitalWrite(LED_BUILTIN, millis() / 100 % 2);
        }
    }
}

void loop()
{
    volts = analogRead(A0) * 5.0F / 1024;
    frl_server_poll(&server, micros());
    digitalWrite(LED_BUILTIN, led);
}
