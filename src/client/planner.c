/* Each read starts at the first wanted value that is left, and takes in as much as the limits
 * allow. After any number of reads, no other plan has covered more. So where all points have one
 * period, this gives the fewest reads. */
#include "ferrule/planner.h"

#include "../codec/codec_internal.h"

#define ADDRESS_SPACE UINT32_C(0x10000)

/* Points that overlap, taken together. */
typedef struct {
    const frl_point_t *first;
    size_t after;       /* the index of the point that follows */
    uint32_t end;       /* the address that follows */
    uint32_t period_ms; /* the shortest, or FRL_NOT_WANTED */
    bool has_write_only;
} value_t;

typedef struct {
    uint16_t longest;
    uint16_t widest_gap;
} reach_t;

static uint32_t end_of(const frl_point_t *point)
{
    return (uint32_t)point->address + (point->count == 0U ? 1U : point->count);
}

static bool share_table(const frl_point_t *left, const frl_point_t *right)
{
    return left->unit == right->unit && left->table == right->table;
}

int frl_point_compare(const void *left, const void *right)
{
    const frl_point_t *one = left;
    const frl_point_t *other = right;

    if (one->unit != other->unit) {
        return one->unit < other->unit ? -1 : 1;
    }
    if (one->table != other->table) {
        return one->table < other->table ? -1 : 1;
    }
    return (one->address > other->address) - (one->address < other->address);
}

static value_t value_at(const frl_planner_t *planner, size_t index)
{
    value_t value = {&planner->points[index], index, 0, FRL_NOT_WANTED, false};

    do {
        const frl_point_t *point = &planner->points[value.after++];
        if (end_of(point) > value.end) {
            value.end = end_of(point);
        }
        if (point->access == FRL_WRITE_ONLY) {
            value.has_write_only = true;
        } else if (point->period_ms < value.period_ms) {
            value.period_ms = point->period_ms;
        }
    } while (value.after < planner->point_count &&
             share_table(value.first, &planner->points[value.after]) &&
             planner->points[value.after].address < value.end);
    return value;
}

static reach_t reach_for(const frl_planner_t *planner, const frl_point_t *point)
{
    static const frl_read_limits_t defaults = {0};
    const frl_read_limits_t *limits = &defaults;

    for (size_t i = 0; i < planner->limit_count; i++) {
        if (planner->limits[i].unit == point->unit) {
            limits = &planner->limits[i];
            break;
        }
        if (planner->limits[i].unit == 0U) {
            limits = &planner->limits[i];
        }
    }

    const bool is_bits = frl_is_bit_table_(point->table);
    const uint16_t most = (uint16_t)frl_read_limit_(point->table);
    const uint16_t longest = is_bits ? limits->max_bits : limits->max_registers;
    const reach_t reach = {frl_is_within_(longest, most) ? longest : most,
                           is_bits ? limits->max_bit_gap : limits->max_register_gap};
    return reach;
}

static frl_status_t check_points(frl_planner_t *planner)
{
    for (size_t i = 0; i < planner->point_count; i++) {
        const frl_point_t *point = &planner->points[i];
        if (point->table < FRL_COILS || point->table > FRL_INPUT || end_of(point) > ADDRESS_SPACE ||
            (i > 0U && frl_point_compare(point - 1, point) > 0)) {
            planner->bad_point = i;
            return FRL_ERR_ARGUMENT;
        }
    }
    for (size_t i = 0; i < planner->point_count;) {
        const value_t value = value_at(planner, i);
        if (value.period_ms != FRL_NOT_WANTED &&
            value.end - value.first->address > reach_for(planner, value.first).longest) {
            planner->bad_point = i;
            return FRL_ERR_SPACE;
        }
        i = value.after;
    }
    return FRL_OK;
}

frl_status_t frl_planner_init(frl_planner_t *planner, const frl_point_t *points, size_t point_count,
                              const frl_read_limits_t *limits, size_t limit_count)
{
    planner->bad_point = 0;
    planner->points = points;
    planner->point_count = point_count;
    planner->limits = limits;
    planner->limit_count = limits == NULL ? 0U : limit_count;

    const frl_status_t status =
        points == NULL && point_count > 0U ? FRL_ERR_ARGUMENT : check_points(planner);
    planner->next = status == FRL_OK ? 0U : point_count;
    return status;
}

/* The last value of the read that begins with `start`. */
static value_t find_last(const frl_planner_t *planner, const value_t *start)
{
    const reach_t reach = reach_for(planner, start->first);
    value_t last = *start;
    value_t passed = *start;

    while (passed.after < planner->point_count) {
        const value_t value = value_at(planner, passed.after);
        const bool is_forbidden = value.has_write_only && value.period_ms == FRL_NOT_WANTED;
        if (!share_table(start->first, value.first) || is_forbidden ||
            value.period_ms < start->period_ms ||
            value.first->address - passed.end > reach.widest_gap ||
            value.end - start->first->address > reach.longest) {
            break;
        }
        if (value.period_ms == start->period_ms) {
            last = value;
        }
        passed = value;
    }
    return last;
}

bool frl_planner_next(frl_planner_t *planner, frl_planned_read_t *read)
{
    while (planner->next < planner->point_count) {
        const value_t start = value_at(planner, planner->next);
        if (start.period_ms != FRL_NOT_WANTED) {
            const value_t last = find_last(planner, &start);
            read->unit = start.first->unit;
            read->table = start.first->table;
            read->address = start.first->address;
            read->count = (uint16_t)(last.end - read->address);
            read->period_ms = start.period_ms;
            read->first_point = planner->next;
            read->point_count = last.after - planner->next;
            planner->next = last.after;
            return true;
        }
        planner->next = start.after;
    }
    return false;
}

/* The first wanted value from `index` on. A read ends with one, so it is there. */
static value_t next_wanted(const frl_planner_t *planner, size_t index)
{
    value_t value = value_at(planner, index);

    while (value.period_ms == FRL_NOT_WANTED) {
        value = value_at(planner, value.after);
    }
    return value;
}

bool frl_planner_split(const frl_point_t *points, frl_planned_read_t *read,
                       frl_planned_read_t *rest)
{
    const size_t after = read->first_point + read->point_count;
    const size_t middle = read->first_point + read->point_count / 2U;
    const frl_planner_t part = {.points = points, .point_count = after};
    value_t before_cut = value_at(&part, read->first_point);

    if (before_cut.after == after) {
        return false;
    }
    value_t after_cut = next_wanted(&part, before_cut.after);
    while (after_cut.after <= middle) {
        before_cut = after_cut;
        after_cut = next_wanted(&part, before_cut.after);
    }
    *rest = *read;
    rest->address = after_cut.first->address;
    rest->count = (uint16_t)((uint32_t)read->address + read->count - rest->address);
    rest->first_point = (size_t)(after_cut.first - points);
    rest->point_count = after - rest->first_point;
    read->count = (uint16_t)(before_cut.end - read->address);
    read->point_count = before_cut.after - read->first_point;
    return true;
}
