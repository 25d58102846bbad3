/* ferrule: a command-line tool for Modbus. docs/tool.md and ferrule.1 describe it. */
#include "commands.h"
#include "options.h"
#include "program.h"

#include <stdio.h>
#include <string.h>

static const command_t *const commands[] = {
    &read_command,        &write_command,  &raw_command,   &serve_command,
    &scan_command,        &decode_command, &sniff_command, &bridge_command,
    &concentrate_command, &map_command,    NULL,
};

static void print_overview(FILE *out)
{
    fputs("Usage: ferrule COMMAND [ARGUMENT...] [OPTION...]\n\nCommands:\n", out);
    for (size_t i = 0; commands[i] != NULL; i++) {
        fprintf(out, "  %-12s %s\n", commands[i]->name, commands[i]->summary);
    }
    fputs("\nExamples:\n"
          "  ferrule scan rtu:/dev/ttyUSB0,9600,8N1\n"
          "  ferrule read rtu:/dev/ttyUSB0,9600,8N1 40001 --unit 17 --count 10\n"
          "  ferrule write tcp:plc.example:502 holding:100 21.5 --type f32\n"
          "\n'ferrule COMMAND --help' lists a command's options; 'man ferrule' has the rest.\n"
          "Exit status: 0 done, 1 the device or link failed, 2 wrong usage.\n",
          out);
}

static int run_command(const command_t *command, int argc, char **argv)
{
    static char name[32];
    static char buffer[1 << 16];
    snprintf(name, sizeof name, "ferrule %s", command->name);
    program_start(name);
    /* Commands flush after each poll or frame, so that the live table does not flicker. */
    setvbuf(stdout, buffer, _IOFBF, sizeof buffer);
    const int status = command->run(settings_parse(command, argc, argv));
    program_finish_output();
    return status;
}

int main(int argc, char **argv)
{
    program_start("ferrule");
    if (argc < 2) {
        print_overview(stderr);
        return PROGRAM_MISUSED;
    }
    if (strcmp(argv[1], "help") == 0) {
        static char help[] = "--help"; /* `help read` is `read --help` */
        argv[1] = argc > 2 ? argv[2] : help;
        argv[argc > 2 ? 2 : 1] = help;
    }
    for (size_t i = 0; commands[i] != NULL; i++) {
        if (strcmp(argv[1], commands[i]->name) == 0) {
            return run_command(commands[i], argc - 1, argv + 1);
        }
    }
    if (strcmp(argv[1], "--help") == 0 || strcmp(argv[1], "-h") == 0) {
        print_overview(stdout);
        return program_finish_output();
    }
    if (strcmp(argv[1], "--version") == 0) {
        const option_t none[] = {{0}};
        options_parse(2, argv, none, "");
    }
    program_misused("'%s' is not a command", argv[1]);
}
