/* A level gauge on A0, whose register map has typed values, hooks and limits. It is unit 1, at
 * 19200 8E1, and pin 2 goes to DE and /RE of an RS-485 transceiver.
 *
 * An Uno copies even const tables into its 2 KiB of RAM. FRL_FLASH keeps them out of it, and the
 * map's `in_flash` says which they are. On other boards neither changes anything. */
#include <Ferrule.h>

const int DRIVER_PIN = 2;

float full_scale_m = 5;
int16_t offset_cm;
float level_m;
uint32_t changes;
const char tag[] = "Tank 1";

frl_exception_t measure(const frl_access_t *)
{
    level_m = analogRead(A0) * full_scale_m / 1024 + offset_cm / 100.0F;
    return FRL_EX_NONE;
}

frl_exception_t count_change(const frl_access_t *)
{
    changes++;
    return FRL_EX_NONE;
}

const frl_hooks_t level_hooks FRL_FLASH = FRL_INIT(frl_hooks_t, .before_read = measure);
const frl_hooks_t setting_hooks FRL_FLASH = FRL_INIT(frl_hooks_t, .after_write = count_change);
const frl_limits_t scale_limits FRL_FLASH = FRL_LIMITS_INIT(f32, 0.1F, 1000);
const frl_limits_t offset_limits FRL_FLASH = FRL_LIMITS_INIT(i16, -100, 100);

const frl_block_t blocks[] FRL_FLASH = {
    FRL_F32(FRL_HOLDING, 0, &full_scale_m, FRL_ABCD, .hooks = &setting_hooks,
            .limits = &scale_limits),
    FRL_I16(FRL_HOLDING, 2, &offset_cm, .hooks = &setting_hooks, .limits = &offset_limits),
    FRL_F32(FRL_INPUT, 0, &level_m, FRL_ABCD, .hooks = &level_hooks),
    FRL_U32(FRL_INPUT, 2, &changes, FRL_ABCD),
    FRL_TEXT(FRL_INPUT, 10, tag, FRL_ABCD),
};

const frl_link_config_t link_config = FRL_INIT(frl_link_config_t, .line.baud = 19200);
const frl_server_config_t config = FRL_INIT(
    frl_server_config_t, .unit = 1, .functions = &frl_basic_functions,
    .map = FRL_MAP(blocks, .in_flash = FRL_FLASH_BLOCKS | FRL_FLASH_HOOKS | FRL_FLASH_LIMITS));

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
    frl_server_poll(&server, micros());
}
