/* ferrule: a command-line tool for Modbus and PROFIBUS DP. docs/tool.md and ferrule.1 describe it.
 */
#include "commands.h"
#include "options.h"
#include "program.h"

#include <stdio.h>
#include <string.h>

static const command_t *const commands[] = {
    &read_command,   &write_command,   &raw_command,     &serve_command,       &scan_command,
    &decode_command, &sniff_command,   &bridge_command,  &concentrate_command, &import_command,
    &map_command,    &dp_scan_command, &dp_show_command, &dp_run_command,      NULL,
};

static void print_commands(FILE *out, const char *prefix)
{
    for (size_t i = 0; commands[i] != NULL; i++) {
        if (strncmp(commands[i]->name, prefix, strlen(prefix)) == 0) {
            fprintf(out, "  %-12s %s\n", commands[i]->name, commands[i]->summary);
        }
    }
}

static void print_overview(FILE *out)
{
    fputs("Usage: ferrule COMMAND [ARGUMENT...] [OPTION...]\n\nCommands:\n", out);
    print_commands(out, "");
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

/* `ferrule dp` has commands of its own, whose names are two words. */
static int run_dp_command(int argc, char **argv)
{
    const char *word = argc > 1 ? argv[1] : "";
    const bool wants_help = strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0;
    FILE *out = wants_help ? stdout : stderr;
    for (size_t i = 0; commands[i] != NULL; i++) {
        if (strncmp(commands[i]->name, "dp ", 3) == 0 && strcmp(commands[i]->name + 3, word) == 0) {
            return run_command(commands[i], argc - 1, argv + 1);
        }
    }
    fputs("Usage: ferrule dp COMMAND [ARGUMENT...] [OPTION...]\n\n"
          "A PROFIBUS master for the desk. It passes no token, so it must be the only\n"
          "master on its line.\n\nCommands:\n",
          out);
    print_commands(out, "dp ");
    return wants_help ? program_finish_output() : PROGRAM_MISUSED;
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
        memmove(argv + 1, argv + 2, (size_t)(argc - 2) * sizeof *argv);
        argv[argc - 1] = help;
    }
    if (strcmp(argv[1], "dp") == 0) {
        return run_dp_command(argc - 1, argv + 1);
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
