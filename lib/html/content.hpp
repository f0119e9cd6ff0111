// What a timeline page shows. Plain values: a row may stand for a queue, a host, or anything else that sends.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include <sdd/units.hpp>

namespace sdd::html {

struct Packet {
    std::uint32_t row = 0;  ///< An index into Content::rows.
    Time time;              ///< Of its first bit.
    std::uint32_t length = 0;
    Rate link;  ///< Not zero.
    bool outside = false;
};

/// When a row may send, from `from` to `until`: throughout if `period` is zero, and else in the same parts of each.
struct Pattern {
    Time from;
    Time until;
    Duration period{};
    std::vector<Duration> edges;  ///< Opening and closing in turn, from the start of a period.
};

/// The rate that is asked of a row from some time on; zero for none.
struct RateStep {
    Time from;
    double bits_per_second = 0;
};

/// A histogram of durations.
struct Spread {
    struct Bar {
        std::uint64_t least_ns = 0;
        std::uint64_t most_ns = 0;
        std::uint64_t count = 0;
    };

    std::string title;
    std::vector<Bar> bars;         ///< Ascending.
    std::vector<double> asked_ns;  ///< Marked on the axis.
};

/// Makes a row a part of its parent's lane, told apart from the other parts by colour. It then has no lane of its own.
struct Strand {
    std::uint32_t tint = 0;  ///< There are eight, which then repeat.
    std::string label;       ///< Is written in its slots.
    bool low = false;        ///< Its packets run under the slots, not in them.
};

struct Row {
    std::string name;
    std::optional<std::uint32_t> parent;  ///< Which also shows this row's packets.
    std::vector<std::string> cells;       ///< One for each heading; empty where it does not apply.
    bool gated = false;                   ///< Whether it has slots at all.
    std::vector<Pattern> slots;           ///< Ascending.
    std::optional<Time> slots_unknown_from;
    std::vector<RateStep> asked;  ///< Ascending.
    std::vector<Spread> spreads;
    std::optional<Strand> strand;
};

/// All but the packets. Its strings may be any text.
struct Content {
    std::string title;
    std::string summary;
    std::vector<std::string> warnings;
    std::string row_noun;  ///< "queue"
    std::vector<std::string> headings;
    std::vector<Row> rows;
    Time from;  ///< The whole of the time axis.
    Time until;
    std::string whole = "capture";  ///< What the time axis covers.
    bool dated = true;              ///< Whether its times count from 1970.
    /// What is wrong with a packet that is `outside`, if not that it left outside its slots: "dropped by the switch".
    std::string fault;
    std::string low_packets;  ///< What those of low strands are, if there are any.
};

}  // namespace sdd::html
