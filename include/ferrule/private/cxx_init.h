/* FRL_INIT() for C++11. Nothing here is API.
 *
 * C++ wants designators in order, some compilers want all of them, and others warn about each that
 * is left out. So `.unit = 1` is not used as a designator at all. It is put behind an object whose
 * member `unit` is a key: `keys().unit = 1` gives an option that holds the 1. The struct is then
 * made from all options, with 0 for the rest. All of it is constexpr, so tables stay constant. */
#ifndef FRL_PRIVATE_CXX_INIT_H
#define FRL_PRIVATE_CXX_INIT_H

#if defined(__cplusplus) && __cplusplus >= 201103L
/* clang-format off */
extern "C++" {

template <int Id, typename T> struct frl_option_ {
    T value;
};

template <int Id, typename T> struct frl_key_ {
    constexpr frl_option_<Id, T> operator=(T value) const { return {value}; }

    /* The value of this key's option, among all options. */
    static constexpr T in() { return T(); }
    template <typename... Rest>
    static constexpr T in(frl_option_<Id, T> option, Rest...) { return option.value; }
    template <typename Other, typename... Rest>
    static constexpr T in(Other, Rest... rest) { return in(rest...); }
};

/* The keys of struct S, for fields given in their order. The templates leave S open until it is
 * used, so this header needs none of the others. */
#define FRL_KEY_(id, field) frl_key_<id, decltype(S::field)> field
#define FRL_VALUE_(field) decltype(field)::in(options...)
#define FRL_MAKE_ template <typename... Options> static constexpr S make(Options... options)

template <typename S> struct frl_block_t_keys_ {
    FRL_KEY_(0, kind_); FRL_KEY_(1, data_); FRL_KEY_(2, first); FRL_KEY_(3, last);
    FRL_KEY_(4, table); FRL_KEY_(5, type); FRL_KEY_(6, order); FRL_KEY_(7, access);
    FRL_KEY_(8, name); FRL_KEY_(9, hooks); FRL_KEY_(10, limits);
    FRL_MAKE_ {
        return {FRL_VALUE_(kind_), FRL_VALUE_(data_), FRL_VALUE_(first), FRL_VALUE_(last),
                FRL_VALUE_(table), FRL_VALUE_(type), FRL_VALUE_(order), FRL_VALUE_(access),
                FRL_VALUE_(name), FRL_VALUE_(hooks), FRL_VALUE_(limits)};
    }
};

template <typename S> struct frl_hooks_t_keys_ {
    FRL_KEY_(0, before_read); FRL_KEY_(1, before_write); FRL_KEY_(2, after_write);
    FRL_KEY_(3, context);
    FRL_MAKE_ {
        return {FRL_VALUE_(before_read), FRL_VALUE_(before_write), FRL_VALUE_(after_write),
                FRL_VALUE_(context)};
    }
};

template <typename S> struct frl_map_t_keys_ {
    FRL_KEY_(0, blocks); FRL_KEY_(1, count); FRL_KEY_(2, order); FRL_KEY_(3, lock);
    FRL_KEY_(4, context); FRL_KEY_(5, partial_reads); FRL_KEY_(6, in_flash);
    FRL_MAKE_ {
        return {FRL_VALUE_(blocks), FRL_VALUE_(count), FRL_VALUE_(order), FRL_VALUE_(lock),
                FRL_VALUE_(context), FRL_VALUE_(partial_reads), FRL_VALUE_(in_flash)};
    }
};

template <typename S> struct frl_functions_t_keys_ {
    FRL_KEY_(0, list); FRL_KEY_(1, count); FRL_KEY_(2, base); FRL_KEY_(3, in_flash);
    FRL_MAKE_ {
        return {FRL_VALUE_(list), FRL_VALUE_(count), FRL_VALUE_(base), FRL_VALUE_(in_flash)};
    }
};

template <typename S> struct frl_server_config_t_keys_ {
    FRL_KEY_(0, unit); FRL_KEY_(1, only_own_unit); FRL_KEY_(2, map); FRL_KEY_(3, functions);
    FRL_KEY_(4, services); FRL_KEY_(5, context); FRL_KEY_(6, next); FRL_KEY_(7, authorizer);
    FRL_KEY_(8, reserved_units);
    FRL_MAKE_ {
        return {FRL_VALUE_(unit), FRL_VALUE_(only_own_unit), FRL_VALUE_(map), FRL_VALUE_(functions),
                FRL_VALUE_(services), FRL_VALUE_(context), FRL_VALUE_(next), FRL_VALUE_(authorizer),
                FRL_VALUE_(reserved_units)};
    }
};

/* Its options are mixed with those of the link, so its ids lie apart. */
template <typename S> struct frl_line_t_keys_ {
    FRL_KEY_(100, baud); FRL_KEY_(101, parity); FRL_KEY_(102, data_bits); FRL_KEY_(103, stop_bits);
    FRL_MAKE_ {
        return {FRL_VALUE_(baud), FRL_VALUE_(parity), FRL_VALUE_(data_bits), FRL_VALUE_(stop_bits)};
    }
};

template <typename S> struct frl_link_config_t_keys_ {
    frl_line_t_keys_<decltype(S::line)> line;
    FRL_KEY_(1, pause_us); FRL_KEY_(2, gap_ms); FRL_KEY_(3, echo); FRL_KEY_(4, software_parity);
    FRL_KEY_(5, idle_from_port); FRL_KEY_(6, crc); FRL_KEY_(7, vendor_length); FRL_KEY_(8, trace);
    FRL_KEY_(9, context);
    FRL_MAKE_ {
        return {decltype(line)::make(options...), FRL_VALUE_(pause_us), FRL_VALUE_(gap_ms),
                FRL_VALUE_(echo), FRL_VALUE_(software_parity), FRL_VALUE_(idle_from_port),
                FRL_VALUE_(crc), FRL_VALUE_(vendor_length), FRL_VALUE_(trace), FRL_VALUE_(context)};
    }
};

template <typename S> struct frl_client_config_t_keys_ {
    FRL_KEY_(0, timeout_ms); FRL_KEY_(1, guard_ms); FRL_KEY_(2, turnaround_ms);
    FRL_KEY_(3, max_in_flight); FRL_KEY_(4, no_broadcast); FRL_KEY_(5, reserved_units);
    FRL_KEY_(6, ignore_transaction_id); FRL_KEY_(7, keep_connection);
    FRL_MAKE_ {
        return {FRL_VALUE_(timeout_ms), FRL_VALUE_(guard_ms), FRL_VALUE_(turnaround_ms),
                FRL_VALUE_(max_in_flight), FRL_VALUE_(no_broadcast), FRL_VALUE_(reserved_units),
                FRL_VALUE_(ignore_transaction_id), FRL_VALUE_(keep_connection)};
    }
};

template <typename S> struct frl_direct_config_t_keys_ {
    FRL_KEY_(0, set_sending); FRL_KEY_(1, context); FRL_KEY_(2, baud); FRL_KEY_(3, delay_ms);
    FRL_KEY_(4, max_age_ms); FRL_KEY_(5, crc);
    FRL_MAKE_ {
        return {FRL_VALUE_(set_sending), FRL_VALUE_(context), FRL_VALUE_(baud),
                FRL_VALUE_(delay_ms), FRL_VALUE_(max_age_ms), FRL_VALUE_(crc)};
    }
};

}

/* An empty argument leaves the keys themselves, which match no key. More than 12 options leave
 * something in the 13th place, and do not compile. */
#define FRL_INIT(type, ...) FRL_INIT_FROM_(type##_keys_<type>, __VA_ARGS__, , , , , , , , , , , , , )
#define FRL_INIT_FROM_(Keys, a, b, c, d, e, f, g, h, i, j, k, l, none, ...)                     \
    Keys::make(Keys{} a, Keys{} b, Keys{} c, Keys{} d, Keys{} e, Keys{} f, Keys{} g, Keys{} h, \
               Keys{} i, Keys{} j, Keys{} k, Keys{} l, 0 none)

/* clang-format on */
#endif
#endif
