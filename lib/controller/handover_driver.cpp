// Start and stop packets, which need no common clock. Each slot is a handover, break before make:
//
//     stop the senders → their acknowledgements → configure the switch → its answer, and the delay → start the next
//
// A sender that is slow to acknowledge keeps its circuit, and the others go on without the two ports that it holds.
// They are free when it acknowledges, or when it has been lost for so long that its fallback must hold it.
#include <algorithm>

#include <fmt/core.h>

#include "circuit/fabric.hpp"
#include "controller/driver.hpp"

namespace sdd::controller {
namespace {

class HandoverDriver final : public Driver, DriverContext {
public:
    explicit HandoverDriver(const DriverContext& context) : DriverContext(context), trusted_from_(fallback_time()) {}

    void commit(Time start, const std::vector<circuit::Plan::Slot>& slots) override {
        // An earlier controller may have left any queue started on a host that has not been heard from.
        if (std::ranges::count(fleet.ready(), false) == 0) trusted_from_ = Time::min();
        for (const circuit::Plan::Slot& slot : slots) {
            const Time at = std::exchange(start, start + settings.fabric.reconfig + slot.duration);
            if (at >= trusted_from_ && !slot.circuits.empty()) upcoming_.push_back({at, start, slot.circuits});
        }
    }

    void abandon() override {
        upcoming_.clear();
        end_slot();
    }

    void advance() override {
        const Time now = fleet.now();
        if (slot_ && slot_->stop_at <= now) end_slot();
        if (slot_ && slot_->start_at <= now) start_senders();
        std::erase_if(grants_, [now](const auto& grant) { return grant.second.free_at <= now; });
        while (!upcoming_.empty() && too_late(upcoming_.front()) <= now) {
            ++journal.totals.unused_slots;
            upcoming_.pop_front();
        }
        if (handover_due() > now) return;
        hand_over(upcoming_.front());
        upcoming_.pop_front();
    }

    [[nodiscard]] Time next_due() const override {
        return slot_ ? std::min(slot_->start_at, slot_->stop_at) : handover_due();
    }

    void host_closed(HostId id) override { grants_.erase(id); }

    void host_lost(HostId id) override {
        const auto grant = grants_.find(id);
        if (grant == grants_.end()) return;
        grant->second.awaited_until = Time::min();
        grant->second.free_at = fallback_time();
    }

    void clock_stepped(Duration step) override {
        const auto shift = [step](Time& time) { time += time == never || time == Time::min() ? Duration{} : step; };
        shift(trusted_from_);
        shift(quiet_from_);
        for (auto& [id, grant] : grants_) {
            shift(grant.awaited_until);
            shift(grant.free_at);
        }
    }

private:
    /// A circuit on which its source may be sending.
    struct Grant {
        HostId destination;
        std::uint32_t path = 0;
        Time awaited_until = never;  ///< Once it has been told to stop: how long the next handover waits for it.
        Time free_at = never;
    };

    /// The slot that the switch has been given.
    struct Slot {
        std::uint64_t number;
        std::vector<circuit::Plan::Circuit> circuits;  ///< Until they have been started.
        Time stop_at;
        Time start_at = never;
    };

    /// By when a host that hears nothing from now on is held by its fallback.
    [[nodiscard]] Time fallback_time() const { return fleet.now() + settings.timing.timeout + settings.timing.lead; }

    /// How long before its slot ends a sender is stopped. The frame that it has begun must get through.
    [[nodiscard]] Duration last_frame() const {
        return std::max(settings.timing.margin, circuit::frame_time(settings.fabric));
    }

    [[nodiscard]] Time too_late(const Configuration& next) const {
        return next.until - settings.fabric.reconfig - settings.timing.margin - last_frame();
    }

    [[nodiscard]] Time handover_due() const {
        if (slot_ || upcoming_.empty()) return never;
        const Configuration& next = upcoming_.front();
        Time due = next.at;
        for (const auto& [id, grant] : grants_) due = std::max(due, grant.awaited_until);
        return std::max(std::min(due, next.at + (too_late(next) - next.at) / 2), quiet_from_);
    }

    void hand_over(const Configuration& next) {
        Configuration configuration{fleet.now(), next.until};
        std::vector<bool> receiving(settings.hosts.size());
        for (auto& [id, grant] : grants_) {
            if (std::exchange(grant.awaited_until, Time::min()) != Time::min()) {
                ++journal.totals.late_commands;
                journal.warn("late " + fleet.name_of(id), fleet.now(),
                             fmt::format("{} has not acknowledged a stop, so its circuit to {} is given to no other",
                                         fleet.name_of(id), fleet.name_of(grant.destination)));
            }
            const auto source = fleet.number_of(id);
            const auto destination = fleet.number_of(grant.destination);
            if (destination) receiving[*destination] = true;
            if (source && destination) configuration.circuits.push_back({*source, *destination, grant.path});
        }
        slot_ = Slot{++slots_, {}, next.until - last_frame()};
        for (const circuit::Plan::Circuit& circuit : next.circuits) {
            if (receiving[circuit.destination] || grants_.contains(fleet.id_of(circuit.source))) continue;
            configuration.circuits.push_back(circuit);
            slot_->circuits.push_back(circuit);
        }
        surroundings.configure(configuration, fleet.now(), [this, number = slots_](bool accepted, Time now) {
            if (!accepted || !slot_ || slot_->number != number) return;
            slot_->start_at = now + settings.fabric.reconfig + settings.timing.margin;
        });
    }

    void start_senders() {
        ++journal.totals.slots;
        slot_->start_at = never;
        for (const auto& [source, destination, path] : std::exchange(slot_->circuits, {})) {
            const HostId id = fleet.id_of(source);
            if (!fleet.is_ready(id)) continue;
            grants_[id] = {fleet.id_of(destination), path};
            fleet.start(id, destination);
        }
    }

    void end_slot() {
        if (slot_ && !slot_->circuits.empty()) ++journal.totals.unused_slots;
        slot_.reset();
        for (auto& [id, grant] : grants_) {
            if (grant.awaited_until != never) continue;
            grant.awaited_until = fleet.now() + settings.timing.lead;
            stop(id);
        }
    }

    void stop(HostId id) {
        fleet.stop(id, [this, id](const Result& result) {
            if (result.status == Result::Status::lost) return host_lost(id);
            grants_.erase(id);
            quiet_from_ = fleet.now() + circuit::frame_time(settings.fabric);
        });
    }

    Time trusted_from_;
    Time quiet_from_;  ///< A host acknowledges a stop while its last frame may still be leaving.
    std::deque<Configuration> upcoming_;
    std::optional<Slot> slot_;
    std::uint64_t slots_ = 0;
    std::map<HostId, Grant> grants_;  ///< By source.
};

}  // namespace

std::unique_ptr<Driver> make_handover_driver(const DriverContext& context) {
    return std::make_unique<HandoverDriver>(context);
}

}  // namespace sdd::controller
