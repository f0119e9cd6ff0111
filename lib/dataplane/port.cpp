#include "dataplane/port.hpp"

#include <linux/if_tun.h>
#include <net/if.h>
#include <rte_ethdev.h>
#include <sys/ioctl.h>

#include <bit>

namespace sdd {
namespace {

/// Lets the kernel hold what applications send while the TX lcore is not running.
constexpr int tap_queue_length = 4096;

std::uint16_t senders(const PortSpec& spec) {
    return spec.role == PortRole::nic ? spec.lcores : 1;
}

/// The kernel sends nothing to a detached queue, and learns nothing from what is written to it.
void detach_tap_queue(int descriptor, const std::string& name) {
    ifreq request{};
    request.ifr_flags = IFF_DETACH_QUEUE;
    if (ioctl(descriptor, TUNSETQUEUE, &request) != 0) {
        throw Error("cannot arrange the queues of " + name + " (" + error_text() + "): use --tx-lcores 1");
    }
}

}  // namespace

PoolShape Port::staging_shape(const PortSpec& spec) {
    return {.count = 2, .room = std::clamp(std::bit_ceil(spec.mtu + 128), 16'384U, 32'768U)};
}

Port::Port(const PortSpec& spec, const Mempool& pool, std::optional<MacAddress> mac)
    : spec_(spec), pool_(pool.get()), ethdev_(spec.device, spec.mtu, staging_shape(spec).room, senders(spec)) {
    if (const unsigned most = ethdev_.most_queues().transmit; most < senders(spec)) {
        throw Error("each TX lcore needs a transmit queue, and " + device().name() + " has " + std::to_string(most) +
                    ": lower --tx-lcores, or use another device");
    }
    if (const auto name = device().captured_interface()) {
        start_capturing(*name);
    } else if (device().driver() == Driver::tap) {
        start_tap(mac);
    } else {
        start_other();
    }
    for (unsigned lcore = 0; lcore < spec.lcores; ++lcore) add_queue(lcore);
}

void Port::start_capturing(const std::string& interface) {
    // net_af_packet spreads arrivals over all its sockets, and moves a flow whose socket is filling up.
    const bool has_rings = device().driver() == Driver::af_packet;
    if (has_rings) first_lcore_reads_ = senders(spec_);
    interface_.emplace(interface).stop_coalescing();
    // The drivers of kernel interfaces accept no MTU above Ethernet's. The interface's own is what counts.
    ethdev_.start(staging_.emplace(staging_shape(spec_)).get(), RTE_ETHER_MTU, {first_lcore_reads_, senders(spec_)},
                  false);
    for (unsigned queue = 0; queue < first_lcore_reads_; ++queue) {
        sockets_.emplace_back(interface_->index(), sockets_.empty() ? 0 : sockets_.back().fd() + 1);
    }
    sockets_.front().receive_all_multicast();
}

void Port::start_tap(std::optional<MacAddress> mac) {
    interface_.emplace(ethdev_.interface_index()).set_mtu(mtu());
    interface_->set_queue_length(tap_queue_length);
    if (mac) ethdev_.set_mac(*mac);
    // A tap moves a flow to the queue on which its packets were last written, so writers get detached queues.
    if (spec_.role == PortRole::host && spec_.lcores > 1) {
        first_transmit_ = receivers_ = std::min<unsigned>(spec_.lcores, ethdev_.most_queues().receive - 1);
    }
    const std::uint16_t pairs = first_transmit_ + senders(spec_);
    ethdev_.start(pool_, RTE_ETHER_MTU, {pairs, pairs}, true);
    for (unsigned queue = receivers_; queue < pairs; ++queue) detach_tap_queue(ethdev_.interrupt_fd(queue), name());
}

void Port::start_other() {
    const Driver driver = device().driver();
    if (driver == Driver::virtio_user || driver == Driver::vhost) {
        first_lcore_reads_ = senders(spec_);  // Their queues come in pairs, and the far end may use any.
    } else if (spec_.role == PortRole::host && (driver == Driver::ring || ethdev_.can_spread_flows())) {
        receivers_ = std::min<unsigned>(spec_.lcores, ethdev_.most_queues().receive);
    }
    const auto receive = std::max<std::uint16_t>(receivers_, first_lcore_reads_);
    ethdev_.start(pool_, mtu(), {receive, senders(spec_)}, spec_.idle == IdleMode::sleep && driver != Driver::pcap);
    ethdev_.receive_all_multicast();
}

void Port::add_queue(unsigned lcore) {
    // A tap's MTU bounds what the kernel sends. It can be handed a full Ethernet frame whatever that is.
    PortQueue::Wiring wiring{.port = ethdev_.id(),
                             .pool = pool_,
                             .mtu = mtu(),
                             .transmit_mtu = device().driver() == Driver::tap ? RTE_ETHER_MTU : mtu(),
                             .vlan_tags = sockets_.empty() ? 2U : 1U,
                             .repairs = staging_.has_value(),
                             .slow = interface_.has_value()};
    if (lcore < receivers_) {
        for (unsigned queue = 0; queue < first_lcore_reads_; ++queue) wiring.receive.push_back(lcore + queue);
    }
    std::unique_ptr<TransmitRing> ring;
    if (lcore < senders(spec_)) {
        wiring.transmit = first_transmit_ + lcore;
        if (device().driver() == Driver::af_packet) {
            ring = std::make_unique<TransmitRing>(sockets_[lcore].fd(), ethdev_.probed());
        }
    }
    queues_.emplace_back(wiring, waker_for(wiring.receive), std::move(ring));
}

Waker Port::waker_for(const std::vector<std::uint16_t>& queues) const {
    if (queues.empty()) return Waker::never();
    if (!sockets_.empty()) {
        std::vector<int> descriptors;
        descriptors.reserve(sockets_.size());
        for (const PacketSocket& socket : sockets_) descriptors.push_back(socket.fd());
        return Waker::readable(descriptors);
    }
    // A capture file that has given nothing is at its end.
    if (device().driver() == Driver::pcap) return Waker::never();
    const int descriptor = ethdev_.interrupt_fd(queues.front());
    if (descriptor < 0 || queues.size() > 1) return Waker::polling();
    if (device().driver() == Driver::tap) return Waker::readable({descriptor});
    return Waker::interrupt(ethdev_.id(), queues.front(), descriptor);
}

std::optional<Rate> Port::speed() const {
    return sockets_.empty() ? ethdev_.speed() : interface_->speed();
}

std::optional<MacAddress> Port::lend_mac() {
    if (device().driver() == Driver::pci) return ethdev_.mac();
    if (!sockets_.empty() && interface_->detach_stack()) return interface_->mac();
    return {};
}

void Port::receive_everything() {
    if (!sockets_.empty()) {
        sockets_.front().receive_everything();
    } else if (!interface_) {
        ethdev_.receive_everything();
    }
}

void Port::add_driver_drops(PortCounters& counters) {
    const Ethdev::Drops drops = ethdev_.drops();
    counters.missed = drops.receive;
    if (device().driver() == Driver::af_packet) {
        for (PacketSocket& socket : sockets_) counters.missed += socket.drops();
    }
    if (device().driver() == Driver::tap) counters.missed += interface_->transmit_drops();
    // The errors of virtual drivers are refusals, which are counted already.
    if (device().driver() == Driver::pci) counters.errors = drops.transmit;
}

}  // namespace sdd
