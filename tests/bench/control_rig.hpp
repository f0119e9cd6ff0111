// A dataplane under a controller, on two in-memory ports whose other ends are callbacks on the TX lcore.
//
// Both lcores spin, so on two cores nothing else can. The benchmark's thread is the control lcore, and between
// measurements it also plays the controller.
#pragma once

#include <rte_ethdev.h>

#include <atomic>
#include <random>

#include "control/controller_endpoint.hpp"
#include "core/steady_time.hpp"
#include "daemon/network_control.hpp"
#include "grammar/parse.hpp"
#include "tests/support/control_frames.hpp"

namespace sdd::bench {

using namespace std::chrono_literals;

/// Queue N takes UDP to the Nth address of 198.18.0.0/15.
class ControlRig {
public:
    static constexpr std::uint32_t frame_bytes = 1500;

    /// When one queue's packets reached the NIC port, in ticks; zero for none.
    struct Watched {
        std::atomic<std::uint32_t> queue{no_queue};
        std::atomic<std::int64_t> first{0};
        std::atomic<std::int64_t> last{0};
    };

    ControlRig(const std::string& policy, std::uint32_t queues)
        : settings_{.engine = {.max_queues = queues + 1, .max_parents = 0, .max_packets = 160'000},
                    .control = {control::default_port}},
          ports_(PortPlan(Device("net_null0,no-rx=1"), Device("net_null1,no-rx=1"), settings_)) {
        callbacks_ = {rte_eth_add_rx_callback(port("net_null0"), 0, &ControlRig::feed, this),
                      rte_eth_add_rx_callback(port("net_null1"), 0, &ControlRig::arrive, this),
                      rte_eth_add_tx_callback(port("net_null1"), 0, &ControlRig::leave, this)};
        dataplane_.emplace(ports_, settings_, parse_program(policy, "bench"), clock_);
        network_.emplace(*dataplane_, keys_, nullptr);
        controller.add_host("host");
        controller.command({}, control::Type::merge, {}, {});
        settle();
    }

    ~ControlRig() {
        dataplane_->stop();
        // They would outlive the ports.
        rte_eth_remove_rx_callback(port("net_null0"), 0, callbacks_[0]);
        rte_eth_remove_rx_callback(port("net_null1"), 0, callbacks_[1]);
        rte_eth_remove_tx_callback(port("net_null1"), 0, callbacks_[2]);
    }

    /// Has the host port give the queue this many packets, and waits for that.
    void fill(std::uint32_t queue, std::uint32_t packets) {
        order_.store(std::uint64_t{queue} << 32 | packets);
        while (order_.load() != 0) {
        }
    }

    /// Lets the controller's next datagram enter the NIC port at a random instant soon, and runs the control lcore
    /// until `span` after that. Returns the instant.
    std::int64_t deliver(Duration span) {
        lead_ = 20us + Duration{random_() % 10'000};
        controller.transmit(steady_time());
        const std::int64_t entry = entry_;
        run(std::exchange(lead_, 0us) + span);
        return entry;
    }

    void run(Duration span) {
        ControlLoop& loop = dataplane_->control();
        for (const Time end = loop.now() + span; loop.now() < end;) loop.turn(end - loop.now());
    }

    /// The controller sends, the control lcore runs briefly, and the controller reads what has come.
    void exchange() {
        controller.transmit(steady_time());
        run(5us);
        for (; const ControlFrame* frame = answers_.front(); answers_.pop()) {
            controller.receive(test::answer_in(frame->view()), steady_time());
        }
        controller.notify();
    }

    /// Until every command has its result.
    void settle() {
        do {
            exchange();
        } while (controller.is_busy());
        controller.transmit(steady_time());
        run(5us);
    }

    static std::int64_t ticks() { return static_cast<std::int64_t>(read_ticks()); }
    static double microseconds(std::int64_t ticks) {
        return 1e6 * static_cast<double>(ticks) / static_cast<double>(rte_get_tsc_hz());
    }

private:
    static constexpr std::size_t serial_offset = 42;

    struct Arrival {
        std::int64_t at;
        ControlFrame frame;
    };

    static std::uint16_t port(const char* name) {
        std::uint16_t id = 0;
        rte_eth_dev_get_port_by_name(name, &id);
        return id;
    }

    static void copy(std::span<const std::uint8_t> bytes, ControlFrame& frame) {
        frame.size = bytes.size();
        std::ranges::copy(bytes, frame.bytes.begin());
    }

    void send(control::ByteView datagram) {
        Arrival* arrival = arrivals_.claim();
        if (arrival == nullptr) return;
        copy(test::control_frame(datagram, mac_), arrival->frame);
        arrival->at = entry_ = ticks() + lead_.count() * static_cast<std::int64_t>(rte_get_tsc_hz()) / std::nano::den;
        arrivals_.publish();
    }

    static std::uint16_t feed(std::uint16_t, std::uint16_t, rte_mbuf** packets, std::uint16_t, std::uint16_t room,
                              void* self) {
        auto& rig = *static_cast<ControlRig*>(self);
        const std::uint64_t order = rig.order_.load(std::memory_order_acquire);
        const std::uint16_t count = std::min<std::uint32_t>(order & UINT32_MAX, room);
        if (count == 0) return 0;
        for (rte_mbuf*& packet : std::span(packets, count)) {
            packet = rig.ports_.host().queue(0).copy_in(std::span(rig.data_).first(64));
            packet->pkt_len = packet->data_len = frame_bytes;
            *rte_pktmbuf_mtod_offset(packet, unaligned_uint32_t*, 30) = rte_cpu_to_be_32(0xC6120000 + (order >> 32));
            *rte_pktmbuf_mtod_offset(packet, unaligned_uint32_t*, serial_offset) = ++rig.fed_;
        }
        rig.order_.store((order & UINT32_MAX) == count ? 0 : order - count, std::memory_order_release);
        return count;
    }

    /// The frame is in an mbuf before its time, as a NIC's would be by DMA.
    static std::uint16_t arrive(std::uint16_t, std::uint16_t, rte_mbuf** packets, std::uint16_t, std::uint16_t,
                                void* self) {
        auto& rig = *static_cast<ControlRig*>(self);
        const Arrival* arrival = rig.arrivals_.front();
        if (arrival == nullptr) return 0;
        if (rig.landed_ == nullptr) rig.landed_ = rig.ports_.nic().queue(0).copy_in(arrival->frame.view());
        if (ticks() < arrival->at) return 0;
        packets[0] = std::exchange(rig.landed_, nullptr);
        rig.arrivals_.pop();
        return 1;
    }

    static std::uint16_t leave(std::uint16_t, std::uint16_t, rte_mbuf** packets, std::uint16_t count, void* self) {
        auto& rig = *static_cast<ControlRig*>(self);
        const std::int64_t now = ticks();
        for (const rte_mbuf* packet : std::span(packets, count)) {
            const std::span bytes{rte_pktmbuf_mtod(packet, const std::uint8_t*), packet->data_len};
            if (packet->data_len != frame_bytes) {
                rig.note_answer(bytes);
                continue;
            }
            rig.note_serial(load<std::uint32_t>(&bytes[serial_offset]));
            const std::uint32_t queue = rte_be_to_cpu_32(load<std::uint32_t>(&bytes[30])) - 0xC6120000;
            for (Watched& one : rig.watched) {
                if (one.queue.load(std::memory_order_relaxed) != queue) continue;
                if (one.first.load(std::memory_order_relaxed) == 0) one.first.store(now, std::memory_order_relaxed);
                one.last.store(now, std::memory_order_relaxed);
            }
        }
        return count;
    }

    void note_serial(std::uint32_t serial) {
        if (serial < highest_) ++overtaken;
        highest_ = std::max(highest_, serial);
        departed.store(departed.load(std::memory_order_relaxed) + 1, std::memory_order_release);
    }

    /// Reports are only counted, since reading them would take the control lcore's time.
    void note_answer(std::span<const std::uint8_t> frame) {
        const control::Datagram datagram{.records = test::answer_in(frame).subspan(control::header_bytes)};
        if (const control::Record record = datagram.first(); record.type == control::Type::report) {
            reports += (record.flags & control::flag::more) == 0 ? 1 : 0;
        } else if (ControlFrame* slot = answers_.claim()) {
            copy(frame, *slot);
            answers_.publish();
        }
    }

    DataplaneSettings settings_;
    Ports ports_;
    MacAddress mac_ = ports_.nic().mac();
    std::array<const rte_eth_rxtx_callback*, 3> callbacks_{};
    SystemClock clock_;
    control::Keyring keys_{control::Key::generate()};
    test::Bytes data_ = test::udp_frame({.size = frame_bytes});
    std::minstd_rand random_;
    Duration lead_{};
    std::int64_t entry_ = 0;
    SlotRing<Arrival, 64> arrivals_;
    SlotRing<ControlFrame, 64> answers_;
    alignas(64) std::atomic<std::uint64_t> order_{0};  ///< A queue and a number of packets.
    alignas(64) rte_mbuf* landed_ = nullptr;
    std::uint32_t fed_ = 0;
    std::uint32_t highest_ = 0;
    std::optional<Dataplane> dataplane_;
    std::optional<NetworkControl> network_;

public:
    alignas(64) std::array<Watched, 2> watched;
    std::atomic<std::uint64_t> reports{0};
    std::atomic<std::uint64_t> departed{0};   ///< Packets from fill().
    std::atomic<std::uint64_t> overtaken{0};  ///< Those that left after one that came later.
    alignas(64) control::ControllerEndpoint controller{
        keys_, {.heartbeat = 1s, .timeout = 60s}, [this](auto, control::ByteView datagram) { send(datagram); }};
};

}  // namespace sdd::bench
