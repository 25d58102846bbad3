/* An ATmega328P under simavr, with an RS-485 transceiver on its UART and 1.25 V on ADC0:
 *
 *     uno IMAGE DEVICE     the bus is a serial device
 *     uno IMAGE            TX is wired to RX, and what is sent is printed
 *
 * It prints the baud rate and format of each frame sent, and a line that starts with "driver fault"
 * if PD2 does not enclose the frame closely or the UART's settings change within it.
 * SIGUSR1 resets the chip. SIGUSR2 wears the EEPROM out, so that its cells no longer change.
 * After SIGHUP, the next write to the EEPROM halts the chip until a byte arrives. */
#include <avr_adc.h>
#include <avr_eeprom.h>
#include <avr_ioport.h>
#include <avr_uart.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <sim_avr.h>
#include <sim_elf.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define CPU_HZ 16000000U
#define DRIVER_PIN 2
#define SUPPLY_MV 5000U
#define ADC0_MV 1250U
#define EEPROM_WRITE_CYCLES (CPU_HZ / 1000000U * 3400U)

/* Addresses in data space, and bits. */
enum {
    EECR = 0x3F,
    UCSR0A = 0xC0,
    UCSR0C = 0xC2,
    UBRR0L = 0xC4,
    UBRR0H = 0xC5
};
enum {
    EEPE = 0x02,
    U2X0 = 0x02
};

static avr_t *avr;
static int device = -1;
static bool driver_is_on;
static avr_cycle_count_t last_byte_began;
static unsigned frame_settings;
static volatile sig_atomic_t signal_due;
static bool is_worn, will_halt;
static uint8_t worn_cells[1024];

static unsigned bit_cycles(void)
{
    const unsigned divider = (unsigned)(avr->data[UBRR0H] << 8 | avr->data[UBRR0L]) + 1U;

    return divider * ((avr->data[UCSR0A] & U2X0) != 0 ? 8U : 16U);
}

static unsigned character_cycles(void)
{
    return 11U * bit_cycles();
}

static unsigned uart_settings(void)
{
    return bit_cycles() << 8 | avr->data[UCSR0C];
}

static avr_irq_t *uart_irq(int number)
{
    return avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), number);
}

static void on_byte_sent(avr_irq_t *irq, uint32_t value, void *context)
{
    uint8_t byte = (uint8_t)value;

    (void)irq;
    (void)context;
    last_byte_began = avr->cycle;
    if (frame_settings == 0U) {
        frame_settings = uart_settings();
    }
    if (!driver_is_on) {
        puts("\ndriver fault: off while sending");
    }
    if (device < 0) {
        avr_raise_irq(uart_irq(UART_IRQ_INPUT), byte);
        putchar(byte >= ' ' && byte <= '~' ? byte : '\n');
    } else if (write(device, &byte, 1) != 1) {
        perror("write");
    }
}

static void on_driver_pin(avr_irq_t *irq, uint32_t value, void *context)
{
    unsigned percent = (unsigned)((avr->cycle - last_byte_began) * 100U / character_cycles());

    (void)irq;
    (void)context;
    if (driver_is_on && value == 0) {
        const bool is_good = percent >= 98 && percent <= 120 && frame_settings == uart_settings();
        const unsigned format = avr->data[UCSR0C];

        printf("\ndriver %s: off %u%% into the last character, at %u %u%c%u\n",
               is_good ? "released" : "fault", percent, CPU_HZ / bit_cycles(),
               5U + (format >> 1 & 3U), "N?EO"[format >> 4 & 3U], 1U + (format >> 3 & 1U));
        frame_settings = 0;
    }
    driver_is_on = value != 0;
}

/* Slightly slower than the line, so that simavr's receive queue cannot fill. */
static avr_cycle_count_t receive_a_byte(avr_t *mcu, avr_cycle_count_t now, void *context)
{
    uint8_t byte;

    (void)mcu;
    (void)context;
    if (read(device, &byte, 1) == 1) {
        avr_raise_irq(uart_irq(UART_IRQ_INPUT), byte);
    }
    return now + character_cycles() * 21U / 20U;
}

static avr_cycle_count_t finish_eeprom_write(avr_t *mcu, avr_cycle_count_t now, void *context)
{
    avr_eeprom_desc_t cells = {.ee = worn_cells, .size = sizeof worn_cells};

    (void)now;
    (void)context;
    if (is_worn) {
        avr_ioctl(mcu, AVR_IOCTL_EEPROM_SET, &cells);
    }
    mcu->data[EECR] &= (uint8_t)~EEPE;
    return 0;
}

/* simavr's own EEPROM takes no time. */
static void on_eeprom_control(avr_t *mcu, avr_io_addr_t address, uint8_t value, void *context)
{
    (void)context;
    if ((value & EEPE) != 0U) {
        mcu->data[address] |= EEPE;
        avr_cycle_timer_register(mcu, EEPROM_WRITE_CYCLES, finish_eeprom_write, NULL);
        if (will_halt) {
            will_halt = false;
            puts("halted");
            poll(&(struct pollfd){.fd = device, .events = POLLIN}, 1, -1);
        }
    }
}

static void on_signal(int number)
{
    signal_due = number;
}

static void power_up(void)
{
    uint32_t no_console = 0;

    avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &no_console);
    if (device >= 0) {
        avr_cycle_timer_register(avr, CPU_HZ / 20U, receive_a_byte, NULL);
    }
    puts("ready");
}

static void obey(int signal_number)
{
    avr_eeprom_desc_t cells = {.ee = worn_cells, .size = sizeof worn_cells};

    signal_due = 0;
    if (signal_number == SIGUSR1) {
        avr_reset(avr);
        power_up();
    } else if (signal_number == SIGUSR2) {
        avr_ioctl(avr, AVR_IOCTL_EEPROM_GET, &cells);
        is_worn = true;
        puts("worn");
    } else {
        will_halt = true;
        puts("will halt");
    }
}

int main(int argc, char **argv)
{
    static elf_firmware_t image;
    const struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART};
    int state = cpu_Running;

    setvbuf(stdout, NULL, _IOLBF, 0);
    avr = avr_make_mcu_by_name("atmega328p");
    if (argc < 2 || elf_read_firmware(argv[1], &image) != 0 ||
        (argc > 2 && (device = open(argv[2], O_RDWR | O_NONBLOCK | O_NOCTTY)) < 0)) {
        fputs("usage: uno IMAGE [DEVICE]\n", stderr);
        return 2;
    }
    image.frequency = CPU_HZ;
    image.vcc = image.avcc = SUPPLY_MV;
    avr_init(avr);
    avr_load_firmware(avr, &image);
    avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_ADC0), ADC0_MV);
    avr_irq_register_notify(uart_irq(UART_IRQ_OUTPUT), on_byte_sent, NULL);
    avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ('D'), DRIVER_PIN),
                            on_driver_pin, NULL);
    avr_register_io_write(avr, EECR, on_eeprom_control, NULL);
    sigaction(SIGUSR1, &action, NULL);
    sigaction(SIGUSR2, &action, NULL);
    sigaction(SIGHUP, &action, NULL);
    power_up();
    while (state != cpu_Done && state != cpu_Crashed) {
        if (signal_due != 0 && !driver_is_on) {
            obey(signal_due);
        }
        state = avr_run(avr);
    }
    abort();
}
