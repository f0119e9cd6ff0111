#include "dataplane/port.hpp"

#include <poll.h>
#include <rte_ethdev.h>
#include <sys/eventfd.h>
#include <sys/socket.h>

#include <bit>

namespace sdd {
namespace {

/// How often a sleeping TX lcore looks at a port that cannot wake it.
constexpr Duration nap = std::chrono::milliseconds{1};
/// Lets the kernel hold what applications send while the TX lcore is not running.
constexpr int tap_queue_length = 4096;

std::span<std::uint8_t> bytes_of(const rte_mbuf* packet) {
    return {rte_pktmbuf_mtod(packet, std::uint8_t*), packet->data_len};
}

}  // namespace

PoolShape Port::staging_shape(std::uint32_t mtu) {
    return {.count = 2, .room = std::clamp(std::bit_ceil(mtu + 128), 16'384U, 32'768U)};
}

Port::Port(const Device& device, std::uint32_t mtu, const Mempool& pool, IdleMode idle, std::optional<MacAddress> mac)
    : device_(device), mtu_(mtu), pool_(pool.get()), ethdev_(device, mtu, staging_shape(mtu).room) {
    // The drivers of kernel interfaces accept no MTU above Ethernet's. The interface's own is what counts.
    if (const auto name = device.captured_interface()) {
        interface_.emplace(*name).stop_coalescing();
        ethdev_.start(staging_.emplace(staging_shape(mtu)).get(), RTE_ETHER_MTU, false);
        socket_.emplace(interface_->index()).receive_all_multicast();
        if (device.driver() == Driver::af_packet) transmit_ring_.emplace(socket_->fd(), ethdev_.probed());
    } else if (device.driver() == Driver::tap) {
        interface_.emplace(ethdev_.interface_index()).set_mtu(mtu);
        interface_->set_queue_length(tap_queue_length);
        if (mac) ethdev_.set_mac(*mac);
        ethdev_.start(pool_, RTE_ETHER_MTU, idle == IdleMode::sleep);
    } else {
        ethdev_.start(pool_, mtu, idle == IdleMode::sleep && device.driver() != Driver::pcap);
        ethdev_.receive_all_multicast();
    }
}

Port::~Port() {
    rte_pktmbuf_free(staged_);
}

std::optional<Rate> Port::speed() const {
    return socket_ ? interface_->speed() : ethdev_.speed();
}

std::optional<MacAddress> Port::lend_mac() {
    if (device_.driver() == Driver::pci) return ethdev_.mac();
    if (socket_ && interface_->detach_stack()) return interface_->mac();
    return {};
}

void Port::receive_everything() {
    if (socket_) {
        socket_->receive_everything();
    } else if (!interface_) {
        ethdev_.receive_everything();
    }
}

void Port::add_driver_drops(PortCounters& counters) {
    const Ethdev::Drops drops = ethdev_.drops();
    counters.missed = drops.receive;
    if (device_.driver() == Driver::af_packet) counters.missed += socket_->drops();
    if (device_.driver() == Driver::tap) counters.missed += interface_->transmit_drops();
    // The errors of virtual drivers are refusals, which are counted already.
    if (device_.driver() == Driver::pci) counters.errors = drops.transmit;
}

std::size_t Port::receive(std::span<rte_mbuf*> out) noexcept {
    const std::size_t count = staging_ ? receive_repaired(out) : receive_whole(out);
    counters_.received += count;
    return count;
}

std::size_t Port::receive_whole(std::span<rte_mbuf*> out) noexcept {
    std::size_t kept = 0;
    for (rte_mbuf* packet : out.first(rte_eth_rx_burst(ethdev_.id(), 0, out.data(), out.size()))) {
        // net_pcap chains mbufs unasked. The pool is sized for one to a packet.
        if (packet->nb_segs == 1) [[likely]] {
            out[kept++] = packet;
        } else {
            ++counters_.oversize;
            rte_pktmbuf_free(packet);
        }
    }
    return kept;
}

std::size_t Port::receive_repaired(std::span<rte_mbuf*> out) noexcept {
    std::size_t count = 0;
    for (std::size_t step = 0; step < out.size(); ++step) {
        if (fragmenter_.done()) {
            rte_pktmbuf_free(std::exchange(staged_, nullptr));
            if (rte_eth_rx_burst(ethdev_.id(), 0, &staged_, 1) == 0) break;
            finish_checksum(bytes_of(staged_));
            if (!fragmenter_.start(bytes_of(staged_), mtu_)) {
                ++counters_.oversize;
                continue;
            }
        }
        rte_mbuf* packet = rte_pktmbuf_alloc(pool_);
        if (packet == nullptr) break;
        packet->pkt_len = packet->data_len = fragmenter_.next(bytes_of(packet).data());
        out[count++] = packet;
    }
    return count;
}

rte_mbuf* Port::copy_in(std::span<const std::uint8_t> frame) noexcept {
    rte_mbuf* packet = rte_pktmbuf_alloc(pool_);
    if (packet == nullptr) return nullptr;
    packet->pkt_len = packet->data_len = frame.size();
    std::ranges::copy(frame, bytes_of(packet).begin());
    return packet;
}

Port::Taken Port::send(std::span<rte_mbuf*> packets) noexcept {
    const std::size_t count = rte_eth_tx_burst(ethdev_.id(), 0, packets.data(), packets.size());
    const std::size_t lost = transmit_ring_ ? transmit_ring_->cancel_unsent(count) : 0;
    counters_.sent += count - lost;
    counters_.refused += lost;
    return {count - lost, lost};
}

bool Port::can_carry(const rte_mbuf* packet) const noexcept {
    // A tap's MTU bounds what the kernel sends. It can be handed a full Ethernet frame whatever that is.
    const std::uint32_t mtu = device_.driver() == Driver::tap ? RTE_ETHER_MTU : mtu_;
    if (packet->pkt_len <= RTE_ETHER_HDR_LEN + mtu) [[likely]]
        return packet->pkt_len >= RTE_ETHER_HDR_LEN;
    // A packet socket allows one VLAN tag beyond the MTU.
    const std::size_t most = RTE_ETHER_HDR_LEN + (socket_ ? 1 : 2) * RTE_VLAN_HLEN;
    return packet->pkt_len <= std::min(link_header_bytes(bytes_of(packet)), most) + mtu;
}

void Port::give_up(rte_mbuf* packet) noexcept {
    ++counters_.refused;
    rte_pktmbuf_free(packet);
}

Duration Port::arm() noexcept {
    if (has_interrupt_line()) {
        if (rte_eth_dev_rx_intr_enable(ethdev_.id(), 0) != 0) return nap;
        // A packet that came before the interrupt was enabled raises none.
        const int first = rte_eth_rx_descriptor_status(ethdev_.id(), 0, 0);
        if (first == RTE_ETH_RX_DESC_DONE) return {};
        return first < 0 ? nap : Duration::max();
    }
    // A capture file that has given nothing is at its end.
    return wake_fd() >= 0 || device_.driver() == Driver::pcap ? Duration::max() : nap;
}

void Port::disarm(short events) noexcept {
    if (has_interrupt_line()) {
        rte_eth_dev_rx_intr_disable(ethdev_.id(), 0);
        eventfd_t interrupts = 0;
        if ((events & POLLIN) != 0) eventfd_read(wake_fd(), &interrupts);
    } else if (socket_ && (events & POLLERR) != 0) {
        // The interface went down. Until the error is read, poll() returns at once.
        int error = 0;
        socklen_t size = sizeof error;
        getsockopt(wake_fd(), SOL_SOCKET, SO_ERROR, &error, &size);
    }
}

}  // namespace sdd
