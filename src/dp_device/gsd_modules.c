/* The modules of a GSD file, in the order of their numbers, and the slots that take them. */
#include "gsd_writer.h"

#define MAX_NUMBER 4095U

typedef struct {
    uint32_t first;
    uint32_t last;
    uint32_t step;
} numbers_t;

/* The numbers of a family's modules. `highest` is the highest of the families before it. */
static numbers_t numbers_of(const frl_dp_description_t *description, unsigned index,
                            uint32_t *highest)
{
    const frl_dp_family_t *family = &description->families[index];
    numbers_t numbers = {family->number != 0 ? family->number : *highest + 1, 0,
                         dp_or(family->number_step, 1)};

    numbers.last = numbers.first + numbers.step * (gsd_module_count(description, family) - 1);
    *highest = numbers.last > *highest ? numbers.last : *highest;
    return numbers;
}

static uint32_t highest_number(const frl_dp_description_t *description)
{
    uint32_t highest = 0;
    for (unsigned i = 0; i < description->family_count; i++) {
        (void)numbers_of(description, i, &highest);
    }
    return highest;
}

/* False if no module has this number. */
static bool find_module(frl_gsd_writer_t_ *writer, unsigned number, unsigned *family,
                        unsigned *size)
{
    uint32_t highest = 0;
    bool is_found = false;

    for (unsigned i = 0; i < writer->description->family_count; i++) {
        const numbers_t numbers = numbers_of(writer->description, i, &highest);
        if (number >= numbers.first && number <= numbers.last &&
            (number - numbers.first) % numbers.step == 0) {
            (void)frl_gsd_require_(writer, !is_found, "two modules have the same number");
            is_found = true;
            *family = i;
            *size = gsd_module_size(&writer->description->families[i],
                                    (unsigned)((number - numbers.first) / numbers.step));
        }
    }
    return is_found;
}

static void write_module(frl_gsd_writer_t_ *writer, unsigned number, unsigned index, unsigned size)
{
    const frl_dp_family_t *family = &writer->description->families[index];
    const frl_gsd_name_t *name = &writer->gsd->names[index];
    const size_t parameter_length = dp_layout_length(family->parameters, size);
    frl_dp_identifier_t_ identifier;

    frl_dp_identify_(family, size, &identifier);
    frl_gsd_put_(writer, "Module=");
    frl_gsd_name_(writer, name->name, size * dp_or(name->scale, 1));
    frl_gsd_put_(writer, " ");
    for (size_t i = 0; i < identifier.length; i++) {
        frl_gsd_item_(writer, i == 0);
        frl_gsd_put_(writer, "0x%02X", (unsigned)identifier.bytes[i]);
    }
    frl_gsd_put_(writer, "\n%u\n", number);
    if (parameter_length > 0) {
        (void)frl_gsd_require_(writer, identifier.bytes[0] != 0, "an empty slot has parameters");
        frl_gsd_put_(writer, "Ext_Module_Prm_Data_Len=%u\n", (unsigned)parameter_length);
        frl_gsd_use_layout_(writer, family->parameters, size, 0);
    }
    frl_gsd_put_(writer, "EndModule\n");
}

static bool is_allowed(frl_gsd_writer_t_ *writer, unsigned number, unsigned slot)
{
    unsigned family = 0;
    unsigned size = 0;
    return find_module(writer, number, &family, &size) &&
           frl_dp_fits_slot_(writer->description, family, slot);
}

static uint32_t default_number(const frl_dp_description_t *description, unsigned family)
{
    uint32_t highest = 0;
    for (unsigned i = 0; i < family; i++) {
        (void)numbers_of(description, i, &highest);
    }
    return numbers_of(description, family, &highest).first;
}

/* The modules of a slot are either one range or a list. */
static void write_slot(frl_gsd_writer_t_ *writer, unsigned slot, unsigned highest)
{
    unsigned first = 0;
    unsigned last = 0;
    unsigned count = 0;

    for (unsigned number = 1; number <= highest; number++) {
        if (is_allowed(writer, number, slot)) {
            first = dp_or(first, number);
            last = number;
            count++;
        }
    }
    if (!frl_gsd_require_(writer, count > 0, "no module fits one of the slots")) {
        return;
    }
    const unsigned family = frl_dp_default_family_(writer->description, slot);
    frl_gsd_put_(writer, "Slot(%u)=\"Slot %u\" %lu ", slot, slot,
                 (unsigned long)default_number(writer->description, family));
    if (count == last - first + 1) {
        frl_gsd_put_(writer, "%u-%u\n", first, last);
        return;
    }
    for (unsigned number = first; number <= last; number++) {
        if (is_allowed(writer, number, slot)) {
            frl_gsd_item_(writer, number == first);
            frl_gsd_put_(writer, "%u", number);
        }
    }
    frl_gsd_put_(writer, "\n");
}

static bool has_slot_rules(const frl_dp_description_t *description)
{
    bool has_rules = false;
    for (unsigned i = 0; i < description->family_count; i++) {
        has_rules |= !frl_dp_fits_slot_(description, i, 1) ||
                     !frl_dp_fits_slot_(description, i, description->slots);
    }
    return has_rules && description->slots > 0;
}

void frl_gsd_modules_(frl_gsd_writer_t_ *writer)
{
    const uint32_t highest = highest_number(writer->description);

    if (!frl_gsd_require_(writer, highest <= MAX_NUMBER, "a module's number is above 4095")) {
        return;
    }
    for (unsigned number = 1; number <= highest; number++) {
        unsigned family = 0;
        unsigned size = 0;
        if (find_module(writer, number, &family, &size)) {
            write_module(writer, number, family, size);
        }
    }
    if (has_slot_rules(writer->description)) {
        frl_gsd_put_(writer, "\nSlotDefinition\n");
        for (unsigned slot = 1; slot <= writer->description->slots; slot++) {
            write_slot(writer, slot, (unsigned)highest);
        }
        frl_gsd_put_(writer, "EndSlotDefinition\n");
    }
}
