/* The model as the master sees it. The chip answers without waiting for the processor. */
#include "vpc3_model.h"

enum {
    NO_SERVICE = -1,
    ACKNOWLEDGE = -2
};

static void pass_outputs_on(vpc3_model_t *model, bool is_cleared)
{
    model->is_cleared[model->dout.line] = is_cleared;
    swap_bytes(&model->dout.line, &model->dout.middle);
    model->dout.is_middle_new = true;
    model->has_held_outputs = false;
    model->requests |= MODEL_IRQ_OUTPUTS;
}

void vpc3_model_clear_outputs(vpc3_model_t *model)
{
    memset(vpc3_model_buffer(model, 0x1A + model->dout.line), 0, model->ram[0x1A]);
    pass_outputs_on(model, true);
}

void vpc3_model_leave(vpc3_model_t *model, uint8_t faults)
{
    if (model->state == MODEL_EXCHANGE) {
        vpc3_model_clear_outputs(model);
        model->requests |= MODEL_IRQ_EXCHANGE;
    }
    model->requests &= (uint16_t) ~(MODEL_IRQ_PRM | MODEL_IRQ_CFG);
    model->state = MODEL_WAIT_PRM;
    model->owner = DP_NO_MASTER;
    model->faults = faults;
    model->watchdog_us = 0;
    model->is_synced = model->is_frozen = false;
    model->has_prm_conflict = model->has_cfg_conflict = false;
}

/* A telegram arrives in an aux buffer, which then changes places with its target. */
static void deliver(vpc3_model_t *model, unsigned aux, unsigned target, size_t length)
{
    assert_true(length <= model->ram[0x28 + aux]);
    memcpy(vpc3_model_buffer(model, 0x2B + aux), dp_link_data(&model->link), length);
    swap_bytes(&model->ram[0x2B + aux], &model->ram[target + 1]);
    model->ram[target] = (uint8_t)length;
}

static bool has_ident(const vpc3_model_t *model, const uint8_t *bytes)
{
    return bytes[0] == model->ram[0x3B] && bytes[1] == model->ram[0x3A];
}

static void lock(vpc3_model_t *model, const frl_dp_header_t_ *request, const uint8_t *data)
{
    const bool has_user_bytes = request->data_length > 7;
    const uint32_t unit_us = has_user_bytes && (data[7] & 0x04) ? 1000 : 10000;

    memcpy(model->parameters, data, sizeof model->parameters);
    model->owner = request->source;
    model->faults = 0;
    model->watchdog_us = data[0] & 0x08 ? data[1] * data[2] * unit_us : 0;
    model->fed_us = model->link.request_us;
    model->has_prm_conflict = (model->requests & MODEL_IRQ_PRM) != 0;
    deliver(model, 0, 0x2F, request->data_length);
    if (has_user_bytes) {
        model->requests |= MODEL_IRQ_PRM;
    } else if (model->state == MODEL_WAIT_PRM) {
        model->state = MODEL_WAIT_CFG;
    }
}

static void set_parameters(vpc3_model_t *model, const frl_dp_header_t_ *request,
                           const uint8_t *data)
{
    const unsigned unsupported =
        0x07 | (model->mode_0 & 0x40 ? 0 : 0x20) | (model->mode_0 & 0x80 ? 0 : 0x10);
    const bool locks = (data[0] & 0xC0) == 0x80;

    if (request->data_length < 7 ||
        (locks && (!has_ident(model, data + 4) || ((data[0] & 0x08) && data[1] * data[2] == 0)))) {
        vpc3_model_leave(model, 0x40);
    } else if (data[0] & 0x40) {
        vpc3_model_leave(model, 0);
    } else if (locks && (data[0] & unsupported)) {
        vpc3_model_leave(model, 0x10);
    } else {
        if (data[3] != 0) {
            model->link.min_tsdr_bits = data[3] > 11 ? data[3] : 11;
        }
        if (locks) {
            lock(model, request, data);
        }
    }
}

static void set_address(vpc3_model_t *model, const frl_dp_header_t_ *request, const uint8_t *data)
{
    if (request->data_length >= 4 && data[0] <= 125 && has_ident(model, data + 1) &&
        model->ram[0x39] == 0) {
        deliver(model, 1, 0x2D, request->data_length);
        model->link.station = model->ram[0x16] = data[0];
        model->ram[0x39] = data[3] != 0 ? 0xFF : 0;
        model->last_master = DP_NO_MASTER;
        model->requests |= MODEL_IRQ_SSA;
    }
}

static void sample_inputs(vpc3_model_t *model)
{
    if (model->din.is_middle_new) {
        swap_bytes(&model->din.line, &model->din.middle);
        model->din.is_middle_new = false;
    }
}

static void obey_control(vpc3_model_t *model, uint8_t command, uint8_t groups)
{
    const uint8_t granted = model->parameters[0];

    if (groups != 0 && !(groups & model->parameters[6])) {
        return;
    }
    if (command & (0xC1 | (granted & 0x20 ? 0 : 0x20) | (granted & 0x10 ? 0 : 0x08))) {
        vpc3_model_leave(model, 0x10);
        return;
    }
    model->ram[0x3C] = command;
    model->requests |= MODEL_IRQ_CONTROL;
    if (command & 0x02) {
        vpc3_model_clear_outputs(model);
    }
    if (command & 0x30) {
        model->is_synced = !(command & 0x10);
        if (model->has_held_outputs) {
            pass_outputs_on(model, false);
        }
    }
    if (command & 0x0C) {
        model->is_frozen = !(command & 0x04);
        sample_inputs(model);
    }
}

static int copy_buffer(vpc3_model_t *model, unsigned pointer, unsigned length, uint8_t *reply)
{
    memcpy(reply, vpc3_model_buffer(model, pointer), model->ram[length]);
    return model->ram[length];
}

static int read_inputs(vpc3_model_t *model, uint8_t *reply)
{
    if (!model->is_frozen) {
        sample_inputs(model);
    }
    return copy_buffer(model, 0x1E + model->din.line, 0x1E, reply);
}

static int exchange(vpc3_model_t *model, const frl_dp_header_t_ *request, uint8_t *reply)
{
    const size_t length = request->data_length;

    if ((length != model->ram[0x1A] && (length > 0 || !(model->mode_0 & 0x2000))) ||
        --model->cycles_left == 0) {
        vpc3_model_leave(model, 0);
        return NO_SERVICE;
    }
    memcpy(vpc3_model_buffer(model, 0x1A + model->dout.line), dp_link_data(&model->link), length);
    if (length != model->ram[0x1A]) {
        vpc3_model_clear_outputs(model);
    } else if (model->is_synced) {
        model->has_held_outputs = true;
        model->requests |= model->mode_2 & 0x04 ? MODEL_IRQ_OUTPUTS : 0;
    } else {
        pass_outputs_on(model, false);
    }
    reply[0] = 0;
    const int count = read_inputs(model, reply);
    return count > 0 ? count : model->has_news ? 1 : ACKNOWLEDGE;
}

static int read_diagnosis(vpc3_model_t *model, bool is_owner, uint8_t *reply)
{
    const int count =
        copy_buffer(model, 0x26 + model->line_diagnosis, 0x24 + model->line_diagnosis, reply);
    const uint8_t flags = reply[0];
    const bool is_ready = model->state == MODEL_EXCHANGE && !(model->requests & MODEL_IRQ_CFG);

    reply[0] = (uint8_t)(model->faults | (is_ready ? 0 : 0x02) | (flags & 0x01) << 3);
    reply[1] =
        (uint8_t)(0x04 | (model->owner == DP_NO_MASTER) | (flags & 0x02) |
                  (model->watchdog_us != 0) << 3 | model->is_frozen << 4 | model->is_synced << 5);
    reply[2] = (uint8_t)((flags & 0x04) << 5);
    reply[3] = model->owner;
    reply[4] = model->ram[0x3B];
    reply[5] = model->ram[0x3A];
    model->has_news = is_owner ? (flags & 0x02) != 0 : model->has_news;
    return count;
}

/* Returns the length of the reply's data. */
static int serve(vpc3_model_t *model, const frl_dp_header_t_ *request, uint8_t *reply)
{
    const uint8_t *data = dp_link_data(&model->link);
    const bool is_owner = request->source == model->owner;
    const bool is_exchanging = model->state == MODEL_EXCHANGE;

    switch (request->dsap) {
    case DP_NO_SAP:
        return is_owner && is_exchanging ? exchange(model, request, reply) : NO_SERVICE;
    case 55:
        if (model->state != MODEL_WAIT_PRM || model->ram[0x2E] == 0) {
            return NO_SERVICE;
        }
        set_address(model, request, data);
        return ACKNOWLEDGE;
    case 56:
        return is_exchanging ? read_inputs(model, reply) : NO_SERVICE;
    case 57:
        return is_exchanging ? copy_buffer(model, 0x1A + model->dout.user, 0x1A, reply)
                             : NO_SERVICE;
    case 59:
        return copy_buffer(model, 0x34, 0x33, reply);
    case 60:
        return read_diagnosis(model, is_owner, reply);
    case 61:
        if (is_owner || model->owner == DP_NO_MASTER) {
            set_parameters(model, request, data);
        }
        return ACKNOWLEDGE;
    case 62:
        if (is_owner) {
            model->has_cfg_conflict = (model->requests & MODEL_IRQ_CFG) != 0;
            model->requests |= MODEL_IRQ_CFG;
            deliver(model, 1, 0x31, request->data_length);
        }
        return ACKNOWLEDGE;
    default:
        return NO_SERVICE;
    }
}

static frl_dp_header_t_ short_reply(const frl_dp_header_t_ *request, uint8_t control)
{
    return (frl_dp_header_t_){.destination = request->source,
                              .source = request->destination,
                              .control = control,
                              .dsap = DP_NO_SAP,
                              .ssap = DP_NO_SAP};
}

static void make_reply(vpc3_model_t *model, const frl_dp_header_t_ *request)
{
    uint8_t *data = model->reply_frame + DP_MAX_HEADER;
    frl_dp_header_t_ header = short_reply(request, 0x03);
    const int length = serve(model, request, data);

    if (length == ACKNOWLEDGE) {
        data[0] = 0xE5;
        model->reply = data;
        model->reply_length = 1;
        return;
    }
    if (length != NO_SERVICE) {
        header.control = request->dsap == DP_NO_SAP && model->has_news ? 0x0A : 0x08;
        header.dsap = request->ssap;
        header.ssap = request->dsap;
        header.data_length = (uint8_t)length;
    }
    model->reply = frl_dp_wrap_(&header, data, frl_dp_sum_(data, header.data_length));
    model->reply_length = header.length;
}

static void answer(vpc3_model_t *model, const frl_dp_header_t_ *request)
{
    const uint8_t *data = dp_link_data(&model->link);
    const unsigned function = request->control & 0x0F;
    const bool is_owner = request->source == model->owner;

    if (function == 4 || function == 6) {
        if (request->dsap == 58 && request->data_length == 2 && is_owner &&
            model->state == MODEL_EXCHANGE) {
            obey_control(model, data[0], data[1]);
        }
    } else if (request->destination != 127 && function == 9) {
        frl_dp_header_t_ header = short_reply(request, 0x00);
        dp_link_reply(&model->link, frl_dp_wrap_(&header, model->status_frame + 4, 0), 6);
    } else if (request->destination != 127 && (function == 12 || function == 13)) {
        model->fed_us = is_owner ? model->link.request_us : model->fed_us;
        if (!(request->control & 0x10) || request->source != model->last_master ||
            (request->control & 0x20) != model->last_fcb) {
            model->last_master = request->control & 0x30 ? request->source : DP_NO_MASTER;
            model->last_fcb = request->control & 0x20;
            make_reply(model, request);
        }
        dp_link_reply(&model->link, model->reply, model->reply_length);
    }
}

uint32_t vpc3_model_poll(vpc3_model_t *model, uint32_t now_us)
{
    frl_dp_link_t_ *link = &model->link;
    frl_dp_header_t_ request;
    uint32_t wait_us = FRL_FOREVER;

    vpc3_model_swap_diagnosis(model);
    if (model->watchdog_us != 0) {
        wait_us = frl_time_left_us_(now_us - model->fed_us, model->watchdog_us);
        if (wait_us == 0) {
            vpc3_model_leave(model, 0);
            model->last_master = DP_NO_MASTER;
            model->requests |= MODEL_IRQ_WATCHDOG;
        }
    }
    if (frl_dp_link_receive_(link, now_us, link->sending == DP_LINK_LISTENING, &request,
                             &wait_us)) {
        wait_us = 0;
        if (model->is_online) {
            answer(model, &request);
        }
    }
    if (link->sending != DP_LINK_LISTENING) {
        frl_dp_link_send_(link, now_us, &wait_us);
        wait_us = link->sending == DP_LINK_LISTENING ? 0 : wait_us;
    }
    return wait_us;
}
