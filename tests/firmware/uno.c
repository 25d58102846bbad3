/* An ATmega328P under simavr, with an RS-485 transceiver on its UART and 1.25 V on ADC0:
 *
 *     uno IMAGE DEVICE     the bus is a serial device
 *     uno IMAGE            TX is wired to RX, and what is sent is printed
 *
 * It prints a line that starts with "driver fault" if PD2 does not enclose each frame closely. */
#include <avr_adc.h>
#include <avr_ioport.h>
#include <avr_uart.h>
#include <fcntl.h>
#include <sim_avr.h>
#include <sim_elf.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define CPU_HZ 16000000U
#define CHARACTER_CYCLES (11U * CPU_HZ / 19200U)
#define DRIVER_PIN 2
#define SUPPLY_MV 5000U
#define ADC0_MV 1250U

static avr_t *avr;
static int device = -1;
static bool driver_is_on;
static avr_cycle_count_t last_byte_began;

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
    unsigned percent = (unsigned)((avr->cycle - last_byte_began) * 100U / CHARACTER_CYCLES);

    (void)irq;
    (void)context;
    if (driver_is_on && value == 0) {
        printf("\ndriver %s: off %u%% into the last character\n",
               percent >= 98 && percent <= 120 ? "released" : "fault", percent);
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
    return now + CHARACTER_CYCLES * 21U / 20U;
}

int main(int argc, char **argv)
{
    static elf_firmware_t image;
    uint32_t no_console = 0;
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
    avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &no_console);
    avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_ADC0), ADC0_MV);
    avr_irq_register_notify(uart_irq(UART_IRQ_OUTPUT), on_byte_sent, NULL);
    avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ('D'), DRIVER_PIN),
                            on_driver_pin, NULL);
    if (device >= 0) {
        avr_cycle_timer_register(avr, CPU_HZ / 20U, receive_a_byte, NULL);
    }
    puts("ready");
    while (state != cpu_Done && state != cpu_Crashed) {
        state = avr_run(avr);
    }
    abort();
}
