// What a simulation showed. Plain values. Times count from the instant at which the traffic could start.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "controller/surroundings.hpp"
#include "controller/totals.hpp"
#include "simulate/transmission.hpp"

namespace sdd::simulate {

struct Tally {
    std::uint64_t packets = 0;
    std::uint64_t bytes = 0;  ///< Of frames as sent, without FCS.
};

/// What became of a host's packets. `offered` is the sum of all the rest.
struct Account {
    std::uint64_t offered = 0;
    std::uint64_t dropped = 0;  ///< By its engine.
    std::uint64_t held = 0;     ///< At the end.
    std::uint64_t died = 0;     ///< That it held when it died.
    std::array<Tally, fates> sent;

    [[nodiscard]] const Tally& operator[](Fate fate) const { return sent[static_cast<std::size_t>(fate)]; }
    [[nodiscard]] std::uint64_t switch_drops() const;
    Account& operator+=(const Account& other);
};

/// Time on circuits, summed over all of them.
struct CircuitUse {
    double assigned_ns = 0;  ///< From the end of each reconfiguration to the end of its slot.
    double carried_ns = 0;   ///< Of frames that got through.

    /// Nothing if no circuit was assigned.
    [[nodiscard]] std::optional<double> fullness() const;
    CircuitUse& operator+=(const CircuitUse& other);
};

/// Periods in a row with the same slots.
struct Stretch {
    Duration from{};
    std::uint64_t periods = 0;
    std::uint32_t schedule = 0;  ///< Distinct schedules are numbered as they first appear.
    CircuitUse use;
};

/// How the loop answered a change of traffic. Its times count from the change.
struct Response {
    Duration at{};
    /// To the first period with other slots, of which one serves a new pair if the change brought any.
    std::optional<Duration> reacted;
    /// To the period from which the slots stay the same until the next change, for at least three periods.
    std::optional<Duration> settled;
    std::uint32_t schedule = 0;  ///< That it settled on.
    CircuitUse use;              ///< Of the whole periods from then to the next change.
};

struct DatagramCounts {
    std::uint64_t sent = 0;
    std::uint64_t lost = 0;
};

struct LogLine {
    Duration at{};  ///< Negative while the hosts are first set up.
    std::string text;
};

struct Outcome {
    struct Host {
        Duration clock_offset{};
        Account account;
    };

    std::vector<Host> hosts;
    /// The slots of the first distinct schedules: as many as there was room for.
    std::vector<std::vector<circuit::Plan::Slot>> schedules;
    std::uint32_t distinct_schedules = 0;
    std::vector<Stretch> stretches;
    std::vector<Response> responses;  ///< One for each phase of the traffic.
    CircuitUse use;
    /// Frames for the circuits that overlapped one from another host to the same destination.
    std::uint64_t collisions = 0;
    DatagramCounts datagrams;
    controller::Totals controller;
    std::vector<LogLine> warnings;  ///< The first of the controller's.
    std::uint64_t warnings_left_out = 0;

    [[nodiscard]] Account total() const;
};

}  // namespace sdd::simulate
