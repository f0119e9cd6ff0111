// SDD as a library: the dissertation's SDD API, for a DPDK application with its own ports and mbufs.
//
// The application passes packets in with enqueue(), and asks with dequeue() for those that may leave. It also passes in
// the time, so any clock will do, a virtual one too.
//
// Calls are of two kinds. Control calls parse, allocate and throw; one thread makes them. Packet calls do none of that
// and take no lock; one thread makes them, which may be the same or another. A control call takes effect, whole, at the
// start of the next packet call.
#pragma once

#include <array>
#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <sdd/engine_settings.hpp>
#include <sdd/error.hpp>
#include <sdd/firing.hpp>
#include <sdd/get_next.hpp>
#include <sdd/stats.hpp>

struct rte_mbuf;

namespace sdd {

/// Names a queue to packet calls. It is valid until the queue is deleted.
enum class QueueHandle : std::uint32_t {};

/// A destination whose paths `path ... via xpath resolve` needs.
struct PathQuestion {
    std::array<char, 46> destination{};  ///< An address, as text that ends in a zero.
    bool waiting = false;                ///< Packets are held for the answer. Otherwise an old answer still serves.
};

class SDD_API Engine {
public:
    /// Throws Error if a setting is out of range.
    explicit Engine(const EngineSettings& settings = {});
    Engine(const Engine&) = delete;
    Engine& operator=(const Engine&) = delete;
    /// Frees the mbufs that still wait.
    ~Engine();

    // Control calls. Programs, matches and conditions are text in the policy language; a queue's name is taken as it
    // is, without quotes. On bad input they throw InputError, and change nothing.

    /// Adds a program to the policy, and returns its warnings. `at +T` counts from `now`.
    std::vector<Diagnostic> merge(std::string_view program, Time now);
    /// Makes a program the whole policy. Queues that keep their name keep their packets.
    std::vector<Diagnostic> replace(std::string_view program, Time now);
    /// Compiles the `at` statements due by `until`; each takes effect at its own time. Call it a little ahead of the
    /// clock, for control calls made after it wait behind them. Returns a warning for those that no longer apply.
    std::vector<Diagnostic> run_timed(Time until);
    /// When the next `at` statement is due, or `never`.
    [[nodiscard]] Time next_timed() const;

    /// Makes a queue with the usual settings, unless it exists.
    QueueHandle add_queue(std::string_view queue);
    void map_flow(std::string_view match, std::string_view queue);
    void move_flows(std::string_view from, std::string_view to, std::string_view match);
    [[nodiscard]] std::vector<std::string> get_queues_for_flows(std::string_view match) const;
    /// Conditions are ORed. A new queue has the condition `true`: remove that for others to matter.
    void add_dequeue_condition(std::string_view queue, std::string_view condition);
    void remove_dequeue_condition(std::string_view queue, std::string_view condition);
    /// Lets `queue Q share NAME` choose this getNext. The name is in lower case. Throws Error if it is taken.
    void define_share(std::string_view name, GetNext get_next);

    /// Gives `resolve` the paths of an address or a prefix, as in "198.19.0.7 weight 3, 198.19.4.7". With none, its
    /// packets go without an outer header.
    void resolve(std::string_view destination, std::string_view paths);
    /// The same for another action than `xpath`: "mpls" and "17 18, 16 18", say.
    void resolve(std::string_view destination, std::string_view action, std::string_view paths);

    /// Lays the policy's `fallback` over the queues, or lifts it. The application decides when its controller is
    /// silent.
    void set_fallback(bool active);
    /// The `after` of the policy's `fallback`, if it has one.
    [[nodiscard]] std::optional<Duration> fallback_after() const;
    /// The control side of clock_stepped(). The schedule in force stays so, and delays with `+` keep their length.
    void follow_step(Duration step, Time now);
    /// The name of a trigger that fired. Empty only if it is gone, and thousands of others have gone since.
    [[nodiscard]] std::string trigger_name(TriggerId trigger) const;

    [[nodiscard]] QueueHandle find_queue(std::string_view queue) const;
    /// The policy in force, as a program that loads back.
    [[nodiscard]] std::string policy(Time now) const;

    // Packet calls. `now` must not go back, unless clock_stepped() says so.

    /// Takes the mbufs. It frees those that it drops. A chained mbuf must have its headers in the first segment.
    void enqueue(std::span<rte_mbuf* const> mbufs, Time now) noexcept;
    /// Gives back packets to be sent at once, and returns how many. The link's rate decides when each starts: the first
    /// now or when the link falls free, the others back to back, and none after `now + lookahead`.
    std::size_t dequeue(std::span<rte_mbuf*> mbufs, Time now, Duration lookahead = {}) noexcept;
    /// Nothing can leave or fire before this, unless a packet or a control call comes first. It may be too early.
    [[nodiscard]] Time next_deadline() noexcept;
    /// The application's clock has jumped by `step`, and is at `now`.
    void clock_stepped(Duration step, Time now) noexcept;

    /// Holds the queues with `pfc CLASS` until a time, or with one that is not after `now` resumes them. A class above
    /// 7 has no queues.
    void pause(unsigned pfc_class, Time until, Time now) noexcept;

    /// For inbound packets, which no one else may be reading: decapsulates them and clamps their MSS, as the policy
    /// says. It frees those that it drops, moves the rest to the front, and returns how many they are.
    std::size_t receive(std::span<rte_mbuf*> mbufs, Time now) noexcept;
    /// Appends the oldest ICMP "too big" for a sender to an empty mbuf. Returns false if there is none, or no room.
    bool take_too_big(rte_mbuf* mbuf) noexcept;
    /// Gives the destinations for resolve(), oldest first, and returns how many.
    std::size_t take_path_questions(std::span<PathQuestion> questions) noexcept;

    /// Gives the triggers that have fired in the calls above, oldest first, and returns how many.
    std::size_t take_firings(std::span<Firing> firings) noexcept;
    /// Those not taken in time, and one for each stretch in which a trigger changed too often to be followed.
    [[nodiscard]] std::uint64_t lost_firings() noexcept;

    [[nodiscard]] QueueStats stats(QueueHandle queue) noexcept;
    [[nodiscard]] Totals totals() noexcept;

private:
    struct Parts;
    std::unique_ptr<Parts> parts_;
};

}  // namespace sdd
