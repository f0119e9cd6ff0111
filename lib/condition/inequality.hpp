// One comparison, brought into the form `sum >= 0`. With queue state fixed, the sum is piecewise linear in time, so
// where it changes sign can be computed. Immutable once built.
#pragma once

#include <cstdint>
#include <vector>

#include "condition/timetable.hpp"
#include "policy/expression.hpp"
#include "policy/match.hpp"

namespace sdd {

/// The variables of all queues, as they are at one moment.
class QueueState {
public:
    virtual ~QueueState() = default;
    /// Any variable of a queue but `head.age`. Without a head packet, its variables are zero.
    [[nodiscard]] virtual std::int64_t read(QueueId queue, Variable variable) const noexcept = 0;
    /// When the head packet arrived, or `never` if there is none.
    [[nodiscard]] virtual Time head_arrival(QueueId queue) const noexcept = 0;
};

/// What a solver knows of the queues. A comparison that reads anything it does not know is taken to hold.
struct Knowledge {
    const QueueState* state = nullptr;  ///< Without it, nothing is known.
    bool only_own_head = false;         ///< Only what cannot change while the packet waits.
};

struct Inequality {
    /// Wide enough for any sum within the language's limits.
    using Sum = __int128;

    struct Sawtooth {
        std::int64_t coefficient;
        Duration modulus;
    };
    struct Read {
        std::int64_t coefficient;
        QueueId queue;
        Variable variable;
    };

    Sum constant = 0;
    std::int64_t slope = 0;  ///< The coefficient of `now`.
    std::vector<Sawtooth> sawteeth;
    std::vector<Read> reads;
    bool reads_only_own_head = true;
    bool reads_clock = false;  ///< So a guard applies to it.

    [[nodiscard]] Probe probe(Time time, Knowledge knowledge) const noexcept;
    /// Until when the answer at `time` keeps repeating with the moduli.
    [[nodiscard]] Time steady_until(Time time, Knowledge knowledge) const noexcept;
    /// The same instants as a table, if time alone decides them in a simple way.
    [[nodiscard]] std::optional<Timetable> as_timetable() const;
};

}  // namespace sdd
