// What the loop has done since it started. Plain values.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>
#include <utility>

namespace sdd::controller {

struct Totals {
    std::uint64_t periods = 0;
    std::uint64_t changes = 0;         ///< Periods whose slots differ from those before.
    std::uint64_t missed_periods = 0;  ///< That were over before the controller got to run.
    std::uint64_t slots = 0;           ///< That were given to hosts.
    std::uint64_t unused_slots = 0;    ///< That came too late, or that the switch did not accept.
    std::uint64_t late_commands = 0;   ///< Schedules and stops that a host did not acknowledge in time.
    std::uint64_t refused_commands = 0;
    std::uint64_t rate_updates = 0;
    std::uint64_t reports = 0;
    std::uint64_t absurd_reports = 0;
    std::uint64_t stale_reports = 0;
    std::uint64_t setups = 0;  ///< Times that a host was given its queues.
    std::uint64_t hosts_lost = 0;

    using Key = std::pair<std::string_view, std::uint64_t Totals::*>;
    /// As users see them.
    static constexpr std::array keys{Key{"periods", &Totals::periods},
                                     Key{"changes", &Totals::changes},
                                     Key{"missed_periods", &Totals::missed_periods},
                                     Key{"slots", &Totals::slots},
                                     Key{"unused_slots", &Totals::unused_slots},
                                     Key{"late_commands", &Totals::late_commands},
                                     Key{"refused_commands", &Totals::refused_commands},
                                     Key{"rate_updates", &Totals::rate_updates},
                                     Key{"reports", &Totals::reports},
                                     Key{"absurd_reports", &Totals::absurd_reports},
                                     Key{"stale_reports", &Totals::stale_reports},
                                     Key{"setups", &Totals::setups},
                                     Key{"hosts_lost", &Totals::hosts_lost}};
};

}  // namespace sdd::controller
