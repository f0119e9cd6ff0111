// Schedules ahead of time. Each is a lease: it names its instants, and runs once. So a host that lacks the next one
// falls silent, and one that gets it late uses what is left of slots that are still its own.
#include <algorithm>

#include <fmt/core.h>

#include "controller/driver.hpp"
#include "controller/host_policy.hpp"

namespace sdd::controller {
namespace {

class LeaseDriver final : public Driver, DriverContext {
public:
    explicit LeaseDriver(const DriverContext& context) : DriverContext(context) {}

    void commit(Time start, const std::vector<circuit::Plan::Slot>& slots) override {
        const auto pending = std::make_shared<Pending>(Pending{start, {.slots = slots}, slots.size(), era_});
        Time until = start;
        for (std::size_t index = 0; index < slots.size(); ++index) {
            const Time at = std::exchange(until, until + settings.fabric.reconfig + slots[index].duration);
            const auto answer = [this, pending, index, at](bool accepted, Time now) {
                // A switch that hears of a slot after its start cannot have been ready for it.
                settle(*pending, index, accepted && now <= at);
            };
            if (slots[index].circuits.empty() || at < fleet.now()) {
                settle(*pending, index, false);
            } else {
                surroundings.configure({at, until, slots[index].circuits}, fleet.now(), answer);
            }
        }
    }

    void abandon() override { ++era_; }

    /// Leases that have come to lie ahead would run in periods that are planned anew, on hosts that then get none.
    void clock_stepped(Duration step) override {
        if (step >= Duration{}) return;
        for (const auto& [id, starts] : leased_) {
            for (const Time start : starts) {
                if (start <= fleet.now()) continue;
                const SlotSchedule nothing{
                    .at = start, .slots = {{"", settings.fabric.period}}, .timescale = settings.timing.timescale};
                fleet.schedule(id, nothing, [](const Result&) {});
            }
        }
        std::erase_if(leased_, [this](const auto& host) { return host.second.back() > fleet.now(); });
    }

private:
    /// A period that awaits the switch's answers.
    struct Pending {
        Time start;
        circuit::Plan plan;
        std::size_t unanswered;
        std::uint64_t era;
    };

    void settle(Pending& pending, std::size_t index, bool usable) {
        std::vector<circuit::Plan::Circuit>& circuits = pending.plan.slots[index].circuits;
        if (!circuits.empty() && (!usable || pending.era != era_)) {
            ++journal.totals.unused_slots;
            circuits.clear();
            if (pending.era == era_) {
                journal.warn("unused", fleet.now(),
                             "a slot goes unused, since the switch did not accept it before its start; if the hook "
                             "works, raise timing.lead");
            }
        }
        if (--pending.unanswered == 0 && pending.era == era_) lease(pending.start, pending.plan);
    }

    void lease(Time start, const circuit::Plan& plan) {
        journal.totals.slots +=
            std::ranges::count_if(plan.slots, [](const auto& slot) { return !slot.circuits.empty(); });
        auto slots = slots_by_host(settings, plan);
        for (std::uint32_t host = 0; host < slots.size(); ++host) {
            if (slots[host].empty()) continue;
            const Time needed = start + (slots[host].front().queue.empty() ? slots[host].front().length : Duration{});
            const HostId id = fleet.id_of(host);
            remember(id, start);
            fleet.schedule(id, {.at = start, .slots = std::move(slots[host]), .timescale = settings.timing.timescale},
                           [this, id, needed](const Result& result) {
                               if (!result.ok() || fleet.now() <= needed) return;
                               ++journal.totals.late_commands;
                               journal.warn("late", fleet.now(),
                                            fmt::format("{} acknowledged a schedule after its first slot had begun; if "
                                                        "that is common, raise timing.lead",
                                                        fleet.name_of(id)));
                           });
        }
    }

    /// A host keeps the latest lease that has begun, even when it is over, and those to come.
    void remember(HostId id, Time start) {
        std::vector<Time>& starts = leased_[id];
        starts.push_back(start);
        while (starts.size() > 1 && starts[1] <= fleet.now()) starts.erase(starts.begin());
    }

    std::map<HostId, std::vector<Time>> leased_;  ///< The starts of the leases that each host holds, in order.
    std::uint64_t era_ = 0;                       ///< Counts abandon().
};

}  // namespace

std::unique_ptr<Driver> make_lease_driver(const DriverContext& context) {
    return std::make_unique<LeaseDriver>(context);
}

}  // namespace sdd::controller
