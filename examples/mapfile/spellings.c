#include "mapfile_spellings.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

const title_rule_t mapfile_title_rules_[] = {
    {COLUMN_NAME, SAYS_NOTHING, HOLDS_ANYTHING, "name"},
    {COLUMN_TYPE, SAYS_NOTHING, HOLDS_TYPES, "type datatype datentyp"},
    {COLUMN_TYPE, SAYS_NOTHING, HOLDS_TYPES,
     "typ format size sizeofvariable encoding representation modbusregister *type *format"},
    {COLUMN_ACCESS, SAYS_WRITABLE, HOLDS_FUNCTIONS, "writefc fcwrite *writefunction"},
    {ROLE_TABLE, SAYS_FUNCTION, HOLDS_FUNCTIONS,
     "function fc fn func funktion readfc fcread *functioncode *funccode *funktionscode "
     "*modbusfunction *readfunction"},
    {ROLE_TABLE, SAYS_NOTHING, HOLDS_TABLES,
     "table area space bank kind typ register registertyp tabelle *type *table *area *space"},
    {COLUMN_TYPE, SAYS_NOTHING, HOLDS_ANYTHING, "type datatype datentyp dataformat valuetype"},
    {COLUMN_ADDRESS, SAYS_NOTHING, HOLDS_ANYTHING, "address"},
    {COLUMN_ADDRESS, SAYS_NOTHING, HOLDS_ADDRESSES,
     "addr adr adresse adress registeraddress modbusaddress pointaddress startaddress "
     "addressdec decaddress decimaladdress addressdecimal dec"},
    {COLUMN_ADDRESS, SAYS_HEX, HOLDS_ANYTHING, "addresshex hexaddress addrhex registerhex"},
    {COLUMN_ADDRESS, SAYS_LAST, HOLDS_ADDRESSES,
     "end addrend endaddr endaddress endregister lastaddress lastregister addressend registerend"},
    {COLUMN_ADDRESS, SAYS_NOTHING, HOLDS_ADDRESSES,
     "register reg registernumber registerno regno modbusregister registerstart startregister "
     "registerid"},
    {COLUMN_DEVICE, SAYS_NOTHING, HOLDS_COUNTS,
     "device deviceid deviceaddress unitid slave slaveid slaveaddress serverid"},
    {COLUMN_ADDRESS, SAYS_NOTHING, HOLDS_ADDRESSES, "*addr *adres"},
    {COLUMN_ADDRESS, SAYS_HEX, HOLDS_ADDRESSES, "hex"},
    {COLUMN_ADDRESS, SAYS_WEAKLY, HOLDS_ADDRESSES, "registers reference start id"},
    {COLUMN_ADDRESS, SAYS_WEAKLY, HOLDS_ADDRESSES, "offset startoffset registeroffset"},
    {ROLE_LENGTH, SAYS_REGISTERS, HOLDS_COUNTS,
     "words wordcount registers regs registercount regcount numregs numregisters nregs "
     "numberofregisters noofregisters numberofwords anzahlregister *inregisters *inwords "
     "sizeregisters sizewords lengthregisters lengthwords"},
    {ROLE_LENGTH, SAYS_BYTES, HOLDS_COUNTS, "*bytes bytecount lengthbyte sizebyte"},
    {ROLE_LENGTH, SAYS_NOTHING, HOLDS_COUNTS, "length len size width datalength datasize"},
    {ROLE_LENGTH, SAYS_NOTHING, HOLDS_COUNTS, "count quantity qty anzahl"},
    {ROLE_LENGTH, SAYS_NOTHING, HOLDS_WIDTHS, "bits"},
    {ROLE_BIT, SAYS_MASK, HOLDS_ANYTHING, "mask bitmask"},
    {ROLE_BIT, SAYS_NOTHING, HOLDS_BITS,
     "bit bits bitno bitnr bitnumber bitposition bitpos bitindex bitoffset startbit"},
    {ROLE_SIGNED, SAYS_NOTHING, HOLDS_ANYTHING, "signed issigned sign signedness vorzeichen"},
    {COLUMN_NAME, SAYS_NOTHING, HOLDS_ANYTHING,
     "tagname pointname volttronpointname variablename registername parametername signalname"},
    {COLUMN_NAME, SAYS_NOTHING, HOLDS_WORDS,
     "title tag label parameter variable signal point datapoint item symbol identifier key "
     "measurement quantity bezeichnung *designation"},
    {COLUMN_NAME, SAYS_NOTHING, HOLDS_WORDS, "*name"},
    {COLUMN_DIVISOR, SAYS_NOTHING, HOLDS_ANYTHING,
     "divisor divider div divideby dividedby divisionfactor dividingfactor teiler"},
    {COLUMN_DIVISOR, SAYS_NOTHING, HOLDS_FACTORS, "*divis *divid"},
    {COLUMN_SCALE, SAYS_EXPONENT, HOLDS_FACTORS,
     "exp *exponent *powerof10 *poweroften scale10x scale10n factor10x factor10n"},
    {COLUMN_SCALE, SAYS_NOTHING, HOLDS_ANYTHING, "scale"},
    {COLUMN_SCALE, SAYS_MULTIPLIES, HOLDS_ANYTHING,
     "multiplier multiplicator multiplicationfactor multiplyby mult multiplikator"},
    {COLUMN_SCALE, SAYS_NOTHING, HOLDS_ANYTHING,
     "scaling factor faktor scalefactor scalingfactor skalierung sf coefficient transform"},
    {COLUMN_SCALE, SAYS_VAGUE, HOLDS_ANYTHING, "gain"},
    {COLUMN_SCALE, SAYS_MULTIPLIES, HOLDS_FACTORS, "resolution lsb"},
    {COLUMN_SCALE, SAYS_VAGUE, HOLDS_FACTORS, "ratio accuracy magnification"},
    {COLUMN_SCALE, SAYS_NOTHING, HOLDS_FACTORS,
     "conversion *factor *faktor *scaling *multipl *coeff"},
    {ROLE_DECIMALS, SAYS_NOTHING, HOLDS_FACTORS,
     "decimals decimalplaces decimalpoint precision dp nachkommastellen"},
    {ROLE_FORMULA, SAYS_NOTHING, HOLDS_ANYTHING, "formula formel expression equation"},
    {ROLE_FORMULA, SAYS_END_POINT, HOLDS_FACTORS, "rawmax rawhigh rawfullscale"},
    {COLUMN_ORDER, SAYS_WORD_ORDER, HOLDS_ANYTHING,
     "wordorder wordswap swapwords swap swapped mixedendian"},
    {COLUMN_ORDER, SAYS_NOTHING, HOLDS_ANYTHING, "byteorder endian endianness endianess"},
    {COLUMN_ORDER, SAYS_NOTHING, HOLDS_WORDS, "order"},
    {COLUMN_ORDER, SAYS_BYTE_SWAP, HOLDS_ANYTHING, "byteswap swapbytes"},
    {COLUMN_ACCESS, SAYS_NOTHING, HOLDS_ANYTHING,
     "access rw readwrite writeread clientaccess accesstype accessmode zugriff"},
    {COLUMN_ACCESS, SAYS_WRITABLE, HOLDS_ANYTHING, "writable writeable iswritable schreibbar"},
    {COLUMN_ACCESS, SAYS_READ_ONLY, HOLDS_ANYTHING, "readonly isreadonly"},
    {COLUMN_ACCESS, SAYS_WRITABLE, HOLDS_ACCESS, "w write customerwrite"},
    {COLUMN_ACCESS, SAYS_NOTHING, HOLDS_ACCESS,
     "mode rights attribute attr property operation *access *permission *readwrite *type"},
    {COLUMN_UNIT, SAYS_NOTHING, HOLDS_ANYTHING,
     "unit units uom engunits engunit engineeringunit engineeringunits einheit *unitofmeas "
     "*unitsofmeas measurementunit"},
    {COLUMN_OFFSET, SAYS_NOTHING, HOLDS_ANYTHING, "offset bias"},
    {COLUMN_VALUE, SAYS_NOTHING, HOLDS_ANYTHING, "value default defaultvalue initialvalue"},
    {COLUMN_MIN, SAYS_NOTHING, HOLDS_ANYTHING, "min minimum minvalue minimumvalue lowerlimit"},
    {COLUMN_MAX, SAYS_NOTHING, HOLDS_ANYTHING, "max maximum maxvalue maximumvalue upperlimit"},
    {COLUMN_NO_VALUE, SAYS_NOTHING, HOLDS_ANYTHING, "novalue nan nanvalue invalidvalue"},
    {COLUMN_LABELS, SAYS_NOTHING, HOLDS_ANYTHING,
     "labels values enum enumeration states options coding range valuerange"},
    {COLUMN_PERIOD, SAYS_NOTHING, HOLDS_ANYTHING, "period scanrate"},
    {COLUMN_DESCRIPTION, SAYS_NOTHING, HOLDS_ANYTHING, "description desc beschreibung"},
    {COLUMN_DESCRIPTION, SAYS_NOTHING, HOLDS_ANYTHING,
     "note notes comment comments remark remarks info meaning bemerkung kommentar *description"},
    {0, SAYS_NOTHING, HOLDS_ANYTHING, NULL},
};

static squeezed_t squeeze_part(const char *text, size_t length)
{
    squeezed_t word = {""};
    size_t used = 0;
    for (size_t i = 0; i < length && used + 1 < sizeof word.text;) {
        const unsigned char byte = (unsigned char)text[i];
        const size_t blank = mapfile_blank_(&text[i]);
        if (blank == 0 && (byte >= 0x80 || isalnum(byte))) {
            word.text[used++] = (char)(byte < 0x80 ? tolower(byte) : byte);
        }
        i += blank > 0 ? blank : 1;
    }
    return word;
}

squeezed_t mapfile_squeeze_(const char *text)
{
    return squeeze_part(text, strlen(text));
}

title_t mapfile_title_(const char *text)
{
    return (title_t){mapfile_squeeze_(text), squeeze_part(text, strcspn(text, "(["))};
}

static match_t match_words(const title_t *title, const char *words)
{
    if (mapfile_is_among_(title->whole.text, words) || mapfile_is_among_(title->stem.text, words)) {
        return MATCHES_WHOLLY;
    }
    for (const char *at = strchr(words, '*'); at != NULL; at = strchr(at + 1, '*')) {
        squeezed_t part;
        const size_t length = strcspn(at + 1, " ");
        memcpy(part.text, at + 1, length);
        part.text[length] = '\0';
        if (strstr(title->whole.text, part.text) != NULL) {
            return MATCHES_IN_PART;
        }
    }
    return MATCHES_NOT;
}

match_t mapfile_match_title_(const title_t *title, const title_rule_t *rule)
{
    return match_words(title, rule->titles);
}

bool mapfile_is_placeholder_(const char *cell)
{
    static const char en_dash[] = "\xE2\x80\x93";
    static const char em_dash[] = "\xE2\x80\x94";
    return cell[strspn(cell, "-/_. ")] == '\0' || strcmp(cell, en_dash) == 0 ||
           strcmp(cell, em_dash) == 0 ||
           mapfile_is_among_(cell, "n/a N/A n.a. N.A. NA none None NONE null NULL");
}

bool mapfile_may_name_signal_(const char *cell)
{
    return mapfile_is_among_(mapfile_squeeze_(cell).text,
                             "ai ao di do analoginput analogoutput digitalinput digitaloutput");
}

bool mapfile_surely_names_table_(const char *cell)
{
    const title_t title = mapfile_title_(cell);
    return match_words(&title, "*holdingreg *inputreg *discreteinput *readcoil") != MATCHES_NOT;
}

bool mapfile_plainly_names_table_(const char *cell)
{
    return mapfile_surely_names_table_(cell) || strpbrk(cell, "0123456789") != NULL ||
           mapfile_is_among_(
               mapfile_title_(cell).stem.text,
               "coil coils coilstatus discrete inputstatus holding input inputs hr ir");
}

static unsigned table_of_function(unsigned long code)
{
    switch (code) {
    case 1:
    case 5:
    case 15:
        return TABLE_BIT(FRL_COILS);
    case 2:
        return TABLE_BIT(FRL_DISCRETE);
    case 3:
    case 6:
    case 16:
    case 22:
    case 23:
        return TABLE_BIT(FRL_HOLDING);
    case 4:
        return TABLE_BIT(FRL_INPUT);
    default:
        return 0;
    }
}

/* "3", "FC03", "0x03, 0x10", "03H/06H". Function 16 is also written as a bare 10, in hex. */
static unsigned read_functions(const char *cell, bool is_function)
{
    unsigned tables = 0;
    for (const char *at = cell; *(at += strspn(at, " ,/;&+|()")) != '\0';) {
        const size_t prefix = strspn(at, "FfCc");
        at += prefix + strspn(at + prefix, " ");
        const size_t digits = strspn(at, "0123456789");
        const bool has_0x = digits == 1 && at[0] == '0' && tolower((unsigned char)at[1]) == 'x';
        const bool has_h = tolower((unsigned char)at[digits]) == 'h';
        char *end = NULL;
        const unsigned long code = strtoul(at, &end, has_0x || has_h ? 16 : 10);
        const unsigned table = table_of_function(code == 10 && tables != 0 ? 16 : code);
        is_function = is_function || prefix > 0 || has_0x || has_h;
        if (digits == 0 || table == 0 || !is_function) {
            return 0;
        }
        tables |= table;
        at = end + has_h;
    }
    return tables;
}

unsigned mapfile_read_tables_(const char *cell, bool is_function)
{
    static const struct {
        unsigned tables;
        const char *words;
    } names[] = {
        {TABLE_BIT(FRL_COILS), "0x 0xxxx c co do *coil *discreteoutput *digitaloutput"},
        {TABLE_BIT(FRL_DISCRETE),
         "1x 1xxxx d di *discrete *inputstatus *digitalinput *statusinput"},
        {TABLE_BIT(FRL_HOLDING),
         "4x 4xxxx h hr hreg hold ao *holding *analogoutput *outputregister"},
        {TABLE_BIT(FRL_INPUT), "3x 3xxxx i ir ireg ai *inputreg *analoginput"},
        {TABLE_BIT(FRL_INPUT) | TABLE_BIT(FRL_DISCRETE), "input inputs"},
    };
    const title_t title = mapfile_title_(cell);
    if (strstr(title.whole.text, "holding") != NULL && strstr(title.whole.text, "input") != NULL) {
        return REGISTER_TABLES;
    }
    if (strstr(title.whole.text, "discreteinput") != NULL) {
        return TABLE_BIT(FRL_DISCRETE); /* also "discrete input coils" */
    }
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        if (match_words(&title, names[i].words) != MATCHES_NOT) {
            return names[i].tables;
        }
    }
    return read_functions(cell, is_function);
}
