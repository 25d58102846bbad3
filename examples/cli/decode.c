#include "commands.h"
#include "dialogue.h"
#include "hex.h"
#include "output.h"
#include "program.h"
#include "terminal.h"

#include <ctype.h>
#include <string.h>

#define MAX_BYTES 2048 /* well past any frame, so that the decoder can say "too long" */
#define MAX_LINE (8 * MAX_BYTES)
#define BYTES_IN_A_ROW 4
#define BYTES_WIDTH (3 * BYTES_IN_A_ROW - 1)

typedef struct {
    frl_frame_kind_t kind;
    frl_direction_t direction;
    dialogue_t dialogue;
    unsigned long frames;
    int exit_status;

    uint8_t bytes[MAX_BYTES];
    size_t count;
    bool is_text; /* the bytes are the characters of an ASCII frame */
} decoder_t;

static void fail_with(decoder_t *decoder, int exit_status)
{
    decoder->exit_status = exit_status > decoder->exit_status ? exit_status : decoder->exit_status;
}

/* Prints as much of a field's bytes as fits one row, and returns how many that was. */
static size_t print_row_of_bytes(const decoder_t *decoder, size_t offset, size_t count, int width)
{
    const size_t most = decoder->is_text ? 2 * BYTES_IN_A_ROW : BYTES_IN_A_ROW;
    const size_t shown = count < most ? count : most;
    width -= printf("  ");
    for (size_t i = 0; i < shown; i++) {
        const uint8_t byte = decoder->bytes[offset + i];
        if (decoder->is_text) {
            width -= printf("%c", isprint(byte) ? byte : '.');
        } else {
            width -= printf(i == 0 ? "%02X" : " %02X", byte);
        }
    }
    printf("%*s", width > 0 ? width : 0, "");
    return shown;
}

static void print_field(void *context, const frl_field_t *field)
{
    const decoder_t *decoder = context;
    size_t done = print_row_of_bytes(decoder, field->offset, field->count, BYTES_WIDTH + 2);
    printf(" %c %-22s %s\n", field->is_fault ? '!' : ' ', field->name, field->meaning);
    while (done < field->count) {
        done += print_row_of_bytes(decoder, field->offset + done, field->count - done, 0);
        putchar('\n');
    }
}

static void explain_frame(decoder_t *decoder)
{
    frl_frame_t frame = {.bytes = decoder->bytes,
                         .count = decoder->count,
                         .kind = decoder->kind,
                         .direction = decoder->direction};
    frl_frame_facts_t facts;
    char words[FRL_DECODE_LINE_SIZE];
    if (frame.kind == FRL_FRAME_ASCII && frame.bytes[0] != ':') {
        frame.kind = FRL_FRAME_ASCII_BYTES;
    } else if (frame.kind == FRL_FRAME_GUESS && decoder->is_text) {
        frame.kind = FRL_FRAME_ASCII;
    }

    const frl_status_t status = dialogue_interpret(&decoder->dialogue, &frame, &facts);
    frl_decode_line(&frame, words, sizeof words);
    printf("%s%s: %s\n", decoder->frames++ > 0 ? "\n" : "", frl_frame_kind_name(facts.kind), words);
    frl_decode_fields(&frame, print_field, decoder);
    program_finish_output();
    if (status == FRL_OK) {
        dialogue_advance(&decoder->dialogue, &frame, &facts);
    } else {
        fail_with(decoder, PROGRAM_FAILED);
    }
}

/* An ASCII frame is pasted as its characters, perhaps with blanks, or with CR LF spelt out. */
static void take_characters(decoder_t *decoder, const char *text)
{
    const char *line_end = strstr(text, "CR");
    size_t length = strcspn(text, "\\<[\r\n");
    if (line_end != NULL && line_end < text + length) {
        length = (size_t)(line_end - text);
    }
    length = strcmp(text, "LF") == 0 ? 0 : length;
    for (size_t i = 0; i < length && decoder->count < MAX_BYTES; i++) {
        if (!isblank((unsigned char)text[i])) {
            decoder->bytes[decoder->count++] = (uint8_t)text[i];
        }
    }
}

static bool take_text(decoder_t *decoder, const char *text)
{
    text += strspn(text, " \t");
    if (decoder->count == 0) {
        text = hex_skip_label(text);
        decoder->is_text = *text == ':';
    }
    if (decoder->is_text) {
        take_characters(decoder, text);
        return true;
    }
    const hex_fault_t fault = hex_parse(text, decoder->bytes, MAX_BYTES, &decoder->count);
    if (fault.cause != NULL) {
        program_log("'%.*s' %s; write bytes such as 01 03 or 0x01,0x03", fault.length, fault.word,
                    fault.cause);
        fail_with(decoder, PROGRAM_MISUSED);
    }
    return fault.cause == NULL;
}

static void decode_arguments(decoder_t *decoder, const settings_t *settings)
{
    for (size_t i = 0; i < settings->argument_count; i++) {
        if (!take_text(decoder, settings->arguments[i])) {
            return;
        }
    }
    if (decoder->count > 0) {
        explain_frame(decoder);
    }
}

static void decode_lines(decoder_t *decoder)
{
    static char line[MAX_LINE + 2];
    if (terminal_is_interactive(stdin)) {
        program_log("paste frames, one a line; Ctrl-D ends");
    }
    while (fgets(line, sizeof line, stdin) != NULL) {
        if (strcspn(line, "\n") > MAX_LINE) {
            program_misused("a line is longer than %d characters; give one frame a line", MAX_LINE);
        }
        line[strcspn(line, "#")] = '\0';
        decoder->count = 0;
        if (take_text(decoder, line) && decoder->count > 0) {
            explain_frame(decoder);
        }
    }
}

static int run_decode(const settings_t *settings)
{
    static const frl_frame_kind_t kinds[] = {FRL_FRAME_GUESS, FRL_FRAME_RTU, FRL_FRAME_ASCII,
                                             FRL_FRAME_TCP,   FRL_FRAME_PDU, FRL_FRAME_DP};
    static decoder_t decoder;
    decoder.kind =
        kinds[settings_choice("--framing", settings->framing, "auto|rtu|ascii|tcp|pdu|dp")];
    decoder.direction =
        (frl_direction_t)settings_choice("--direction", settings->direction, "auto|request|reply");

    if (settings->argument_count == 0 ||
        (settings->argument_count == 1 && strcmp(settings->arguments[0], "-") == 0)) {
        decode_lines(&decoder);
    } else {
        decode_arguments(&decoder, settings);
    }
    if (decoder.frames == 0 && decoder.exit_status == PROGRAM_DONE) {
        program_misused("no frame was given");
    }
    return decoder.exit_status;
}

const command_t decode_command = {
    .name = "decode",
    .bit = COMMAND_DECODE,
    .run = run_decode,
    .summary = "explain RTU, ASCII, TCP or PROFIBUS DP frames field by field",
    .usage = "Usage: ferrule decode [HEX...] [OPTION...]\n\n"
             "The arguments are one frame. Without any, each line of standard input is one,\n"
             "and a reply is read in the light of the request before it. Hex may have spaces,\n"
             "commas, brackets or 0x; an ASCII frame starts with its colon. A faulty field is\n"
             "marked with !, and the exit status is then 1.\n",
};
