// A dataplane whose NIC port notes when it is given each packet, and whose host port keeps every queue backlogged.
//
// Both ports' other ends are callbacks on the TX lcore. The benchmark's thread is the control lcore, and mostly sleeps.
#pragma once

#include <rte_ethdev.h>

#include <atomic>

#include "dataplane/dataplane.hpp"
#include "grammar/parse.hpp"
#include "tests/bench/gap_errors.hpp"
#include "tests/support/frames.hpp"

namespace sdd::bench {

/// Stands for a 10 Gb/s NIC: a frame starts when it is handed over, or when the one before it has ended.
class TimedPort {
public:
    using Span = std::chrono::duration<std::int64_t, std::ratio<1, 10'000'000'000>>;  ///< In bit times.
    static constexpr Span frame_time{(timed_frame_bytes + 24) * 8};

    struct Sighting {
        Time start;
        std::uint32_t flow = 0;
    };

    /// It notes the frames that start within `length` of `from`.
    TimedPort(Time from, Duration length)
        : from_(from), length_(length), seen_(static_cast<std::size_t>(length / frame_time) + 1) {}

    void take(std::uint32_t flow, Time now) {
        const Span start = std::max<Span>(now - from_, free_);
        free_ = start + frame_time;
        if (start >= Span{} && start < length_) seen_[count_++] = {from_ + ceil<Duration>(start), flow};
    }

    [[nodiscard]] Time from() const { return from_; }
    [[nodiscard]] Time until() const { return from_ + length_; }
    [[nodiscard]] std::span<const Sighting> seen() const { return std::span(seen_).first(count_); }

private:
    Time from_;
    Duration length_;
    Span free_ = Span::min();
    std::vector<Sighting> seen_;
    std::size_t count_ = 0;
};

/// Flow N is UDP to the Nth address of 198.18.0.0/15. A packet that leaves is replaced by a new one of its flow.
class TimedDataplane {
public:
    /// Each flow brings `depth` packets at its phase.
    TimedDataplane(const std::string& policy, std::vector<Duration> phases, std::uint32_t depth)
        : phases_(std::move(phases)),
          depth_(depth),
          owed_(std::bit_ceil(phases_.size() * depth)),
          settings_{.engine = {.max_queues = static_cast<std::uint32_t>(phases_.size() + 1),
                               .max_parents = 0,
                               .max_packets = static_cast<std::uint32_t>(phases_.size() * depth + burst_packets)}},
          ports_(PortPlan(Device("net_null0,no-rx=1"), Device("net_null1,no-rx=1"), settings_)) {
        rte_eth_dev_get_port_by_name("net_null0", &host_);
        rte_eth_dev_get_port_by_name("net_null1", &nic_);
        feeding_ = rte_eth_add_rx_callback(host_, 0, &TimedDataplane::feed, this);
        leaving_ = rte_eth_add_tx_callback(nic_, 0, &TimedDataplane::leave, this);
        dataplane_.emplace(ports_, settings_, parse_program("link 10Gbps\n" + policy, "bench"), clock_);
    }

    ~TimedDataplane() {
        dataplane_.reset();
        rte_eth_remove_rx_callback(host_, 0, feeding_);
        rte_eth_remove_tx_callback(nic_, 0, leaving_);
    }

    /// Lets the flows begin, and ends once `port` has seen all that it wants.
    void run(TimedPort& port) {
        began_ = kernel_time();
        port_.store(&port, std::memory_order_release);
        while (kernel_time() < port.until()) dataplane_->control().turn(port.until() - kernel_time());
        const std::uint64_t dropped = dataplane_->counters().totals.dropped;
        dataplane_->stop();
        if (dropped > 0) throw Error("the dataplane dropped packets");
    }

private:
    static constexpr std::size_t destination_offset = 30;

    void owe(std::uint32_t flow) { owed_[owed_end_++ & (owed_.size() - 1)] = flow; }

    static std::uint16_t feed(std::uint16_t /*port*/, std::uint16_t /*queue*/, rte_mbuf** packets,
                              std::uint16_t /*count*/, std::uint16_t room, void* self) {
        auto& rig = *static_cast<TimedDataplane*>(self);
        if (rig.begun_ < rig.phases_.size() && rig.port_.load(std::memory_order_acquire) != nullptr &&
            kernel_time() >= rig.began_ + rig.phases_[rig.begun_]) {
            for (std::uint32_t i = 0; i < rig.depth_; ++i) rig.owe(rig.begun_);
            ++rig.begun_;
        }
        std::uint16_t count = 0;
        for (; count < room && rig.owed_first_ != rig.owed_end_; ++count) {
            rte_mbuf* packet = packets[count] = rig.ports_.host().queue(0).copy_in(std::span(rig.frame_).first(64));
            if (packet == nullptr) break;
            const std::uint32_t flow = rig.owed_[rig.owed_first_++ & (rig.owed_.size() - 1)];
            packet->pkt_len = packet->data_len = timed_frame_bytes;
            packet->hash.usr = flow;  // Like a NIC, the port does not bring a frame into the CPU's cache.
            *rte_pktmbuf_mtod_offset(packet, unaligned_uint32_t*, destination_offset) =
                rte_cpu_to_be_32(0xC6120000 + flow);
        }
        return count;
    }

    static std::uint16_t leave(std::uint16_t /*port*/, std::uint16_t /*queue*/, rte_mbuf** packets, std::uint16_t count,
                               void* self) {
        const Time now = kernel_time();
        auto& rig = *static_cast<TimedDataplane*>(self);
        for (const rte_mbuf* packet : std::span(packets, count)) {
            rig.port_.load(std::memory_order_relaxed)->take(packet->hash.usr, now);
            rig.owe(packet->hash.usr);
        }
        return count;
    }

    std::vector<Duration> phases_;
    std::uint32_t depth_;
    std::vector<std::uint32_t> owed_;  ///< A ring of the flows whose packets the host port has yet to give.
    std::size_t owed_first_ = 0;
    std::size_t owed_end_ = 0;
    std::uint32_t begun_ = 0;
    Time began_;
    std::atomic<TimedPort*> port_{nullptr};
    test::Bytes frame_ = test::udp_frame({.dport = 2000, .size = timed_frame_bytes});
    DataplaneSettings settings_;
    Ports ports_;
    std::uint16_t host_ = 0;
    std::uint16_t nic_ = 0;
    const rte_eth_rxtx_callback* feeding_ = nullptr;
    const rte_eth_rxtx_callback* leaving_ = nullptr;
    SystemClock clock_;
    std::optional<Dataplane> dataplane_;
};

}  // namespace sdd::bench
