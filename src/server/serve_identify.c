/* Serving function 43/14. */
#include "../core/core_internal.h"
#include "server_internal.h"

#define LAST_BASIC_ID 2U
#define LAST_REGULAR_ID 0x7FU
#define CAN_READ_ONE 0x80U /* in the conformity level */

static unsigned category_of(const frl_object_t *object)
{
    if (object->id <= LAST_BASIC_ID) {
        return FRL_IDENTIFY_BASIC;
    }
    return object->id <= LAST_REGULAR_ID ? FRL_IDENTIFY_REGULAR : FRL_IDENTIFY_EXTENDED;
}

static size_t length_of(const frl_object_t *object)
{
    size_t length = object->length;
    if (length == 0U) {
        while (length < FRL_MAX_OBJECT && object->text[length] != '\0') {
            length++;
        }
    }
    return frl_fewer_(length, FRL_MAX_OBJECT);
}

static const frl_object_t *find_object(const frl_services_t *services, uint8_t id)
{
    for (size_t i = 0; i < services->object_count; i++) {
        if (services->objects[i].id == id) {
            return &services->objects[i];
        }
    }
    return NULL;
}

/* Adds objects to the reply until one does not fit, which then starts the next page. */
static void fill_page(frl_call_t *call, const frl_object_t *object, const frl_object_t *end)
{
    uint8_t *pdu = call->pdu;
    memset(pdu + FRL_ID_MORE_AT_, 0, FRL_ID_OBJECTS_AT_ - FRL_ID_MORE_AT_);
    call->length = FRL_ID_OBJECTS_AT_;
    for (; object != end && category_of(object) <= pdu[FRL_ID_WHAT_AT_]; object++) {
        const size_t length = length_of(object);
        if (call->length + 2U + length > FRL_MAX_PDU) {
            pdu[FRL_ID_MORE_AT_] = FRL_MORE_FOLLOWS_;
            pdu[FRL_ID_NEXT_AT_] = object->id;
            return;
        }
        uint8_t *entry = pdu + call->length;
        entry[0] = object->id;
        entry[1] = (uint8_t)length;
        memcpy(entry + 2, object->text, length);
        call->length += 2U + length;
        pdu[FRL_ID_COUNT_AT_]++;
    }
}

frl_exception_t frl_serve_identify(frl_call_t *call)
{
    const frl_services_t *services = frl_call_services_(call);
    uint8_t *pdu = call->pdu;
    const bool is_other_mei =
        call->length > FRL_ID_MEI_AT_ && pdu[FRL_ID_MEI_AT_] != FRL_MEI_IDENTIFY_;
    if (services->object_count == 0U || is_other_mei) {
        return FRL_EX_FUNCTION;
    }
    if (call->length != FRL_ID_REQUEST_LENGTH_ ||
        !frl_is_within_(pdu[FRL_ID_WHAT_AT_], FRL_IDENTIFY_ONE)) {
        return FRL_EX_VALUE;
    }
    const frl_object_t *first = find_object(services, pdu[FRL_ID_REQUEST_LENGTH_ - 1U]);
    const frl_object_t *end = services->objects + services->object_count;
    pdu[FRL_ID_CONFORMITY_AT_] = (uint8_t)(CAN_READ_ONE | category_of(end - 1));
    if (pdu[FRL_ID_WHAT_AT_] == FRL_IDENTIFY_ONE) {
        if (first == NULL) {
            return FRL_EX_ADDRESS;
        }
        end = first + 1;
    } else if (first == NULL || category_of(first) > pdu[FRL_ID_WHAT_AT_]) {
        /* The standard has a stream start over when it does not hold the id. */
        first = services->objects;
    }
    fill_page(call, first, end);
    return FRL_EX_NONE;
}
