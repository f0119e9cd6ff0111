// The words that the parser and the printer must agree on. Constant tables: where a value has several spellings, the
// first is the one printed.
#pragma once

#include <netinet/in.h>

#include <algorithm>
#include <array>
#include <string_view>

#include "grammar/unit.hpp"
#include "policy/expression.hpp"
#include "policy/match.hpp"
#include "policy/statement.hpp"

namespace sdd::grammar {

template <typename Value>
struct Spelling {
    std::string_view text;
    Value value;
};

inline constexpr auto protocols = std::to_array<Spelling<std::uint16_t>>({
    {"tcp", IPPROTO_TCP},
    {"udp", IPPROTO_UDP},
    {"icmp", Match::icmp},
    {"sctp", IPPROTO_SCTP},
    {"any", Match::any_protocol},
});

/// A symbol comes before those that it starts with.
inline constexpr auto relations = std::to_array<Spelling<Relation>>({
    {"<=", Relation::less_equal},
    {">=", Relation::greater_equal},
    {"<", Relation::less},
    {">", Relation::greater},
    {"==", Relation::equal},
    {"!=", Relation::not_equal},
    {"=", Relation::equal},
    {"\u2264", Relation::less_equal},
    {"\u2265", Relation::greater_equal},
    {"\u2260", Relation::not_equal},
});

inline constexpr auto clock_variables = std::to_array<Spelling<Variable>>({
    {"now", Variable::now},
    {"currTime", Variable::now},
});

inline constexpr auto queue_variables = std::to_array<Spelling<Variable>>({
    {"packets", Variable::packets},
    {"bytes", Variable::bytes},
    {"flows", Variable::flows},
    {"sent_packets", Variable::sent_packets},
    {"sent_bytes", Variable::sent_bytes},
    {"last_tx", Variable::last_tx},
    {"last_rx", Variable::last_rx},
    {"lastXmitTime", Variable::last_tx},
    {"lastRecvTime", Variable::last_rx},
});

/// These follow `head.`.
inline constexpr auto head_variables = std::to_array<Spelling<Variable>>({
    {"len", Variable::head_len},
    {"age", Variable::head_age},
    {"dscp", Variable::head_dscp},
    {"sport", Variable::head_sport},
    {"dport", Variable::head_dport},
});

inline constexpr auto fallback_actions = std::to_array<Spelling<FallbackAction>>({
    {"keep", FallbackAction::keep},
    {"hold", FallbackAction::hold},
    {"open", FallbackAction::open},
});

inline constexpr auto timescales = std::to_array<Spelling<Timescale>>({
    {to_string(Timescale::utc), Timescale::utc},
    {to_string(Timescale::tai), Timescale::tai},
});

inline constexpr auto time_gates = std::to_array<Spelling<TimeGates>>({
    {"keep", TimeGates::keep},
    {"close", TimeGates::close},
    {"open", TimeGates::open},
});

/// Empty if the table has no word for the value.
template <typename Value, std::size_t size>
constexpr std::string_view spell(const std::array<Spelling<Value>, size>& table, Value value) {
    const auto found = std::ranges::find(table, value, &Spelling<Value>::value);
    return found == table.end() ? std::string_view{} : found->text;
}

/// Takes whichever keyword of the table is next.
template <typename Value, std::size_t size>
std::optional<Value> take_one_of(Reader& reader, const std::array<Spelling<Value>, size>& table) {
    for (const auto& [text, value] : table) {
        if (is_letter(text.front()) ? reader.take_keyword(text) : reader.take_symbol(text)) return value;
    }
    return std::nullopt;
}

constexpr Dimension dimension_of(Variable variable) {
    switch (variable) {
        case Variable::now:
        case Variable::now_modulo:
        case Variable::last_tx:
        case Variable::last_rx:
        case Variable::head_age:
            return Dimension::time;
        case Variable::bytes:
        case Variable::sent_bytes:
        case Variable::head_len:
            return Dimension::size;
        case Variable::packets:
        case Variable::sent_packets:
            return Dimension::packets;
        default:
            return Dimension::none;
    }
}

}  // namespace sdd::grammar
