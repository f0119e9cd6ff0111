// The statements of the policy language, as the parser gives them and the printer takes them. Plain values.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <variant>
#include <vector>

#include <sdd/timescale.hpp>

#include "core/marking.hpp"
#include "core/wire.hpp"
#include "policy/expression.hpp"
#include "policy/match.hpp"
#include "policy/path.hpp"

namespace sdd {

/// `+5ms` counts from loading; `1800000000s` from the epoch.
struct Instant {
    Duration offset{};
    bool relative = false;

    [[nodiscard]] Time resolve(Time loaded) const { return saturating_add(relative ? loaded : Time{}, offset); }
    bool operator==(const Instant&) const = default;
};

/// `limit 5000` or `limit 1MB`.
struct Limit {
    std::uint64_t amount : 63 = 1000;
    bool in_bytes : 1 = false;
    bool operator==(const Limit&) const = default;
};

/// `pfc 3`, or `no pfc`: the priority class of 802.1Qbb whose pause frames hold a queue.
struct PfcClass {
    static constexpr std::uint8_t absent = UINT8_MAX;

    std::uint8_t number = absent;
    bool operator==(const PfcClass&) const = default;
};

/// `outside RATE [vlan N] [dscp N]`: how a scheduled queue sends what does not fit in a slot.
struct Outside {
    Rate rate;  ///< Zero for `no outside`.
    Marking mark;
    bool operator==(const Outside&) const = default;
};

/// `link [RATE] [mtu N]`
struct LinkStatement {
    std::optional<Rate> rate;
    std::optional<std::uint32_t> mtu;
    bool operator==(const LinkStatement&) const = default;
};

/// `queue NAME OPTION...`. An absent option leaves the setting as it is.
struct QueueStatement {
    Name name;
    std::optional<Name> parent;  ///< Empty text for `no parent`.
    std::optional<std::uint32_t> priority;
    std::optional<std::uint32_t> weight;
    std::optional<Rate> rate;   ///< Zero for `no rate`.
    std::optional<Size> burst;  ///< Zero for `no burst`.
    std::optional<Limit> limit;
    std::optional<Size> ecn;  ///< Zero for `no ecn`.
    std::optional<PfcClass> pfc;
    std::optional<Name> share;  ///< In lower case.
    bool scheduled = false;     ///< `scheduled`: closed outside its slots, even before a schedule names it.
    std::optional<Outside> outside;
    std::optional<Marking> mark;  ///< Empty for `no mark`.
    std::optional<Expression> when;
    bool operator==(const QueueStatement&) const = default;
};

/// `delete NAME`
struct DeleteStatement {
    Name queue;
    bool operator==(const DeleteStatement&) const = default;
};

/// `map MATCH to NAME`
struct MapStatement {
    Match match;
    Name queue;
    bool operator==(const MapStatement&) const = default;
};

/// `unmap MATCH [to NAME]`
struct UnmapStatement {
    Match match;
    std::optional<Name> queue;
    bool operator==(const UnmapStatement&) const = default;
};

/// `move MATCH from NAME to NAME`
struct MoveStatement {
    Match match;
    Name from;
    Name to;
    bool operator==(const MoveStatement&) const = default;
};

/// `allow NAME when EXPRESSION`
struct AllowStatement {
    Name queue;
    Expression condition;
    bool operator==(const AllowStatement&) const = default;
};

/// `revoke NAME when EXPRESSION`
struct RevokeStatement {
    Name queue;
    Expression condition;
    bool operator==(const RevokeStatement&) const = default;
};

/// `start NAME`
struct StartStatement {
    Name queue;
    bool operator==(const StartStatement&) const = default;
};

/// `stop NAME`
struct StopStatement {
    Name queue;
    bool operator==(const StopStatement&) const = default;
};

/// `schedule [utc|tai] [at INSTANT] [every DURATION] (slot NAME DURATION | gap DURATION)...`
struct ScheduleStatement {
    struct Entry {
        std::optional<Name> queue;  ///< Absent for a gap.
        Duration length{};          ///< Positive for a slot; a gap may be zero.
        bool operator==(const Entry&) const = default;
    };

    std::optional<Instant> at;
    std::optional<Duration> every;  ///< Positive.
    std::vector<Entry> entries;
    std::optional<Timescale> timescale;
    bool operator==(const ScheduleStatement&) const = default;
};

/// `unschedule NAME`
struct UnscheduleStatement {
    Name queue;
    bool operator==(const UnscheduleStatement&) const = default;
};

/// `trigger NAME when EXPRESSION`
struct TriggerStatement {
    Name name;
    Expression condition;
    bool operator==(const TriggerStatement&) const = default;
};

/// `untrigger NAME`
struct UntriggerStatement {
    Name name;
    bool operator==(const UntriggerStatement&) const = default;
};

enum class FallbackAction : std::uint8_t { keep, hold, open };

/// `fallback after DURATION keep|hold|open [except NAME, ...]`
struct FallbackStatement {
    Duration after{};  ///< Positive.
    FallbackAction action = FallbackAction::keep;
    std::vector<Name> except;
    bool operator==(const FallbackStatement&) const = default;
};

/// `no fallback`
struct NoFallbackStatement {
    bool operator==(const NoFallbackStatement&) const = default;
};

/// `timescale utc|tai`
struct TimescaleStatement {
    Timescale timescale = Timescale::utc;
    bool operator==(const TimescaleStatement&) const = default;
};

/// `guard DURATION [+ [N *] error]`
struct GuardStatement {
    Duration fixed{};
    std::uint32_t errors = 0;  ///< How many times the clock's measured error is added.
    bool operator==(const GuardStatement&) const = default;
};

/// What becomes of slots, and of comparisons that read the clock.
enum class TimeGates : std::uint8_t { keep, close, open };

/// `holdover DURATION then keep|close|open`. A policy without one has these values.
struct HoldoverStatement {
    Duration length = std::chrono::seconds{5};
    TimeGates then = TimeGates::close;
    bool operator==(const HoldoverStatement&) const = default;
};

using Action = std::variant<LinkStatement, QueueStatement, DeleteStatement, MapStatement, UnmapStatement, MoveStatement,
                            AllowStatement, RevokeStatement, StartStatement, StopStatement, ScheduleStatement,
                            UnscheduleStatement, TriggerStatement, UntriggerStatement, FallbackStatement,
                            NoFallbackStatement, TimescaleStatement, GuardStatement, HoldoverStatement, PathStatement,
                            UnpathStatement, DecapsulateStatement, UnmarkStatement, LocatorStatement>;

/// One line: `[at INSTANT] ACTION`.
struct Statement {
    Action action;
    std::optional<Instant> at;
    Place place;
    bool operator==(const Statement&) const = default;
};

/// Statements that apply whole or not at all.
struct Program {
    std::vector<Statement> statements;
    std::shared_ptr<const Source> source = std::make_shared<Source>();  ///< What the places refer to.
    std::vector<Diagnostic> warnings;
};

}  // namespace sdd
