/* A Modbus RTU client on Serial, at 19200 8E1: a thermostat. Twice a second it reads a temperature
 * from unit 1, and switches a heater at unit 2. Pin 2 goes to DE and /RE of an RS-485 transceiver.
 */
#include <Ferrule.h>

const int DRIVER_PIN = 2;
const uint8_t SENSOR = 1;
const uint8_t RELAY = 2;

const frl_link_config_t link_config =
    FRL_INIT(frl_link_config_t, .line.baud = 19200, .line.parity = FRL_PARITY_EVEN);
const frl_client_config_t config = FRL_INIT(frl_client_config_t, .timeout_ms = 500);

frl_arduino_port_t port;
frl_rtu_t rtu;
frl_client_t client;

frl_request_t reading;
frl_request_t switching;
float celsius;
bool heater;
unsigned long asked_ms;

/* With no fresh temperature, the heater goes off. */
void switch_heater(frl_request_t *request)
{
    heater = request->status == FRL_OK && celsius < 20;
    frl_client_submit(&client, &switching);
}

void setup()
{
    pinMode(LED_BUILTIN, OUTPUT);
    frl_arduino_uart_init(&port, Serial, DRIVER_PIN);
    if (frl_rtu_init(&rtu, &port.stream, &link_config) != FRL_OK ||
        frl_client_init(&client, &config, &rtu.link) != FRL_OK) {
        for (;;) { /* a fast blink: a setting is wrong */
            digitalWrite(LED_BUILTIN, millis() / 100 % 2);
        }
    }
    frl_prepare_read_values(&reading, SENSOR, FRL_INPUT, 0, 1, FRL_TYPE_F32, FRL_ABCD, &celsius);
    reading.on_done = switch_heater;
    frl_prepare_write_values(&switching, RELAY, 0, 1, FRL_TYPE_BIT, FRL_ABCD, &heater);
}

void loop()
{
    const bool is_busy = reading.status == FRL_PENDING || switching.status == FRL_PENDING;

    if (!is_busy && millis() - asked_ms >= 500) {
        asked_ms = millis();
        frl_client_submit(&client, &reading);
    }
    frl_client_poll(&client, micros());
}
