// One run of `sdd` in virtual time: the real Agent, Manager and Pipeline, which take no time to do anything.
//
// One thread owns it. It works lazily: before a datagram or serve(), its owner brings it to the present with
// run_until().
#pragma once

#include <deque>

#include "agent/agent.hpp"
#include "engine/manager.hpp"
#include "engine/pipeline.hpp"
#include "simulate/frames.hpp"
#include "simulate/scenario.hpp"
#include "simulate/transmission.hpp"

namespace sdd::simulate {

/// Its arguments and results are in true time.
class VirtualSdd final : private ManagedHost {
public:
    struct Wiring {
        std::uint32_t index = 0;
        Duration clock_offset{};
        control::Keyring keys;
        std::function<void(control::ByteView)> to_controller;
        std::vector<Transmission>* wire = nullptr;  ///< Gets each frame that leaves.
    };

    /// It starts with an empty policy. The scenario must outlive it.
    VirtualSdd(const Scenario& scenario, Wiring wiring, Time now);

    /// Sends the frames that start before `time`.
    void run_until(Time time);
    /// An application hands over a frame.
    void offer(std::uint32_t destination);
    void receive(control::ByteView datagram);
    /// Does what is due, and returns when to call it again.
    Time serve();

    /// From now on its reports are at fault in this way.
    void misreport(Incident::Kind fault) { fault_ = fault; }
    [[nodiscard]] Totals totals() const { return pipeline_.totals(); }

private:
    [[nodiscard]] const Policy& policy() const override { return manager_.policy(); }
    [[nodiscard]] Rate link_rate() const override { return policy().link().rate.value_or(settings_.fabric.link); }
    Time network_time() override { return now_ + wiring_.clock_offset; }
    Time steady_now() override { return now_; }
    void load(const Program& program, bool whole, Applied applied) override;
    void switch_queues(std::span<QueueSwitch> switches) override;
    void set_fallback(bool active) override { apply(*manager_.set_fallback(active, network_time())); }
    void after_changes(Then then) override { callbacks_.push_back(std::move(then)); }
    void read_backlogs(BacklogSlice& slice, Then then) override;
    void request(std::string json, Answered answered) override;
    void send(const control::ReturnPath& /*path*/, control::ByteView datagram) override {
        wiring_.to_controller(datagram);
    }

    void apply(Update& update) { pipeline_.apply(update, network_time()); }
    void falsify(BacklogSlice& slice);
    [[nodiscard]] bool is_for_circuit(const controller::Mark& mark) const;

    const controller::Settings& settings_;
    Wiring wiring_;
    Time now_;
    FineTime per_byte_;
    EngineSettings engine_;  ///< Its room for packets grows as needed.
    FramePool frames_;
    Manager manager_;
    Pipeline pipeline_;
    Agent agent_;
    std::deque<Then> callbacks_;
    std::array<Departure, Pipeline::burst> departures_;

    std::optional<Incident::Kind> fault_;
    std::uint64_t invented_bytes_ = 0;
    std::map<QueueId, BacklogSlice> frozen_;  ///< By their first queues.
};

}  // namespace sdd::simulate
