// Several Shards in virtual time, taking rounds in random order, in front of a NIC that sends first come, first served.
//
// Whatever the test, the rig fails it if a Shard allocates or frees, or a flow is reordered.
#pragma once

#include <deque>
#include <map>

#include "engine/manager.hpp"
#include "engine/shard.hpp"
#include "grammar/parse.hpp"
#include "tests/engine/heap_calls.hpp"
#include "tests/engine/rig.hpp"
#include "tests/support/dice.hpp"

namespace sdd::test {

class CrewRig final : private FrameOwner {
public:
    static constexpr Duration lookahead{5000};

    struct Sent {
        const Tracked* packet;
        unsigned lcore;
        Time start;  ///< On the wire, like the next.
        Time end;
    };

    CrewRig(unsigned lcores, const std::string& policy, Dice& dice,
            const EngineSettings& settings = {.max_queues = 1024, .max_parents = 64, .max_packets = 60'000})
        : manager(settings, lcores), dice_(dice), crew_(lcores), inboxes_(lcores), applied_(lcores) {
        for (unsigned index = 0; index < lcores; ++index) {
            shards.emplace_back(crew_, index, settings, lookahead, static_cast<FrameOwner&>(*this));
        }
        post(manager.replace(parse_program(policy, "test"), now));
        finish_updates();
    }

    void post(std::unique_ptr<Update> update) { updates_.push_back(std::move(update)); }
    void merge(const std::string& program) { post(manager.merge(parse_program(program, "test"), now)); }

    /// A flow always comes to the same lcore.
    void arrive(FrameSpec spec, int count = 1) {
        for (; count > 0; --count) {
            spec.serial = packets_.size() + 1;
            arrive_as(spec, udp_frame(spec));
        }
    }
    void arrive_as(FrameSpec spec, Bytes frame) {
        spec.serial = packets_.size() + 1;
        packets_.push_back({std::move(frame), spec, now});
        inboxes_[(spec.sport + spec.dport) % inboxes_.size()].push_back(&packets_.back());
    }

    void run_for(Duration span) {
        for (const Time end = now + span; now < end;) round();
    }
    /// And until all that has arrived has been taken in.
    void finish_updates() {
        const auto has_work = [this](const Shard& shard) {
            return applied_[shard.index()] < updates_.size() || !inboxes_[shard.index()].empty() || shard.has_mail();
        };
        while (std::ranges::any_of(shards, has_work)) round();
    }

    [[nodiscard]] unsigned lcore_of(const std::string& queue) const { return manager.lcore_of(id_of(queue)); }
    [[nodiscard]] QueueStats stats(const std::string& queue) const {
        return shards[lcore_of(queue)].pipeline().stats(id_of(queue));
    }
    [[nodiscard]] std::size_t count_sent(std::uint16_t dport) const {
        return std::ranges::count(sent, dport, [](const Sent& one) { return one.packet->spec.dport; });
    }
    [[nodiscard]] std::size_t arrived() const { return packets_.size(); }

    Manager manager;
    std::deque<Shard> shards;
    Time now = origin;
    std::vector<Sent> sent;
    std::size_t dropped = 0;
    Duration longest_backlog{};  ///< In the NIC.

private:
    [[nodiscard]] QueueId id_of(const std::string& queue) const { return manager.policy().queues().find(queue); }

    void round() {
        now += Duration{dice_.between(10, 200)};
        const int index = dice_.below(shards.size());
        Shard& shard = shards[index];
        std::deque<Tracked*>& inbox = inboxes_[index];
        std::array<Frame, Pipeline::burst> frames;
        std::array<Departure, Pipeline::burst> departures;
        std::size_t taken = std::min<std::size_t>(inbox.size(), dice_.between(1, frames.size()));
        for (std::size_t i = 0; i < taken; ++i) frames[i] = view(inbox[i]);

        const std::uint64_t heap_before = heap_calls();
        if (applied_[index] < updates_.size() && shard.apply_some(*updates_[applied_[index]], now)) ++applied_[index];
        const std::size_t count = shard.dequeue(now, departures);
        if (!shard.may_take()) taken = 0;
        if (taken > 0) shard.enqueue({frames.data(), taken}, now);
        shard.collect(now);
        EXPECT_EQ(heap_calls(), heap_before);

        inbox.erase(inbox.begin(), inbox.begin() + static_cast<std::ptrdiff_t>(taken));
        for (const Departure& departure : std::span(departures).first(count)) put_on_wire(departure, index);
    }

    void put_on_wire(const Departure& departure, unsigned lcore) {
        const auto* packet = static_cast<const Tracked*>(departure.handle);
        const auto [latest, is_first] = latest_.try_emplace({packet->spec.sport, packet->spec.dport}, sent.size());
        if (!is_first) {
            const Sent& before = sent[std::exchange(latest->second, sent.size())];
            EXPECT_LT(before.packet->spec.serial, packet->spec.serial) << "reordered, or sent twice";
            EXPECT_TRUE(before.lcore == lcore || before.start <= now) << "a flow is in two of the NIC's queues at once";
        }
        const FineTime start = std::max(wire_free_, fine(now));
        wire_free_ = start + time_per_byte(manager.policy().link().rate.value_or(Rate{10'000'000'000})) *
                                 wire_bytes(departure.length);
        sent.push_back({packet, lcore, round_up(start), round_up(wire_free_)});
        longest_backlog = std::max(longest_backlog, sent.back().end - now);
    }

    Frame view(void* handle) noexcept override {
        auto* packet = static_cast<Tracked*>(handle);
        return {handle, packet->bytes.data(), packet->length(), packet->length()};
    }
    void discard(void* /*handle*/, DropReason /*reason*/) noexcept override { ++dropped; }

    Dice& dice_;
    Crew crew_;
    std::deque<Tracked> packets_;
    std::vector<std::deque<Tracked*>> inboxes_;
    std::vector<std::unique_ptr<Update>> updates_;
    std::vector<std::size_t> applied_;
    std::map<std::pair<std::uint16_t, std::uint16_t>, std::size_t> latest_;  ///< Of each flow, in `sent`.
    FineTime wire_free_ = 0;
};

}  // namespace sdd::test
