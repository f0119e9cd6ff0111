// A Manager and a Pipeline in virtual time, with a record of what became of every packet.
//
// Whatever the test, the rig fails it if the Pipeline allocates or frees, reorders a flow, or loses count of a packet.
#pragma once

#include <deque>
#include <map>

#include "engine/manager.hpp"
#include "engine/pipeline.hpp"
#include "tests/support/frames.hpp"

namespace sdd::test {

/// A present-day time, and a multiple of every period that the tests use.
inline constexpr Time origin = time_from_ns(1'800'000'000'000'000'000);

struct Tracked {
    Bytes bytes;
    FrameSpec spec;  ///< Its serial number counts arrivals from 1.
    Time arrival;
    Time start = never;
    Time deadline = never;
    std::optional<DropReason> dropped;
    std::uint32_t added = 0;  ///< Of `bytes`, as it left.
    bool outside = false;

    /// As it arrived.
    [[nodiscard]] std::uint32_t length() const { return bytes.size() - added; }
};

class Rig final : private FrameOwner {
public:
    static constexpr EngineSettings small{.max_queues = 64, .max_parents = 32, .max_packets = 4096};

    explicit Rig(const std::string& policy, const EngineSettings& settings = small);

    void merge(const std::string& program);
    void replace(const std::string& program);
    void apply(std::unique_ptr<Update> update);
    /// One call of Pipeline::apply_some().
    bool apply_some(Update& update);
    void set_fallback(bool active) { apply(manager_.set_fallback(active, now_)); }
    /// By the fast path.
    void set_stopped(const std::string& queue, bool stopped);
    void pause(unsigned pfc_class, Duration time);
    void inject(const FrameSpec& spec);
    void arrive(const FrameSpec& spec, int count = 1);
    /// For a frame that udp_frame() cannot make. `spec` only names its flow.
    Tracked& arrive(Bytes frame, FrameSpec spec);

    /// Sends what starts before `limit`, each at its exact instant, and carries out timed statements up to it.
    void run_until(Time limit);
    /// The same, but leaves timed statements alone.
    void send_before(Time limit);
    void run_for(Duration time) { run_until(now_ + time); }
    /// As a CPU that was away for `time`: calls dequeue() once. Returns what that released.
    std::span<const Departure> poll_after(Duration time, Duration lookahead = {});
    void step_clock(Duration step);
    void flush();

    [[nodiscard]] Time now() const { return now_; }
    [[nodiscard]] Pipeline& pipeline() { return *pipeline_; }
    [[nodiscard]] Manager& manager() { return manager_; }
    [[nodiscard]] QueueId id_of(const std::string& queue) const;
    [[nodiscard]] Explanation explain(const std::string& queue);
    [[nodiscard]] QueueStats stats(const std::string& queue) const;
    [[nodiscard]] std::uint64_t dropped(DropReason reason) const;
    /// The packets that were sent or dropped, in that order.
    [[nodiscard]] const std::vector<const Tracked*>& log() const { return log_; }
    /// In nanoseconds after `origin`, of the packets sent to one port.
    [[nodiscard]] std::vector<std::int64_t> starts(std::uint16_t dport) const;

    bool has_headroom = true;

private:
    Frame view(void* handle) noexcept override;
    Draft edit(void* handle, std::uint32_t extra) noexcept override;
    void discard(void* handle, DropReason reason) noexcept override;

    template <typename Call>
    void drive(const Call& call);
    Tracked& track(Bytes frame, FrameSpec spec);
    void record(const Departure& departure) noexcept;

    Manager manager_;
    std::unique_ptr<Pipeline> pipeline_;
    Time now_ = origin;
    std::deque<Tracked> packets_;
    std::vector<const Tracked*> log_;  // has room for every packet, since the Pipeline's calls add to it
    std::size_t checked_ = 0;          // of the log
    std::uint64_t sent_ = 0;
    std::map<std::pair<std::uint16_t, std::uint16_t>, std::uint32_t> last_serial_;
    std::array<Departure, 64> departures_;
};

}  // namespace sdd::test
