#include "dataplane/port_queue.hpp"

#include <rte_ethdev.h>

#include <algorithm>
#include <utility>

namespace sdd {
namespace {

std::span<std::uint8_t> bytes_of(const rte_mbuf* packet) {
    return {rte_pktmbuf_mtod(packet, std::uint8_t*), packet->data_len};
}

}  // namespace

PortCounters& PortCounters::operator+=(const PortCounters& other) noexcept {
    received += other.received;
    sent += other.sent;
    refused += other.refused;
    oversize += other.oversize;
    missed += other.missed;
    errors += other.errors;
    control += other.control;
    pfc += other.pfc;
    return *this;
}

PortQueue::PortQueue(Wiring wiring, Waker waker, std::unique_ptr<TransmitRing> transmit_ring)
    : wiring_(std::move(wiring)), waker_(std::move(waker)), transmit_ring_(std::move(transmit_ring)) {}

PortQueue::~PortQueue() {
    rte_pktmbuf_free(staged_);
}

std::size_t PortQueue::read(std::span<rte_mbuf*> out) noexcept {
    const std::size_t queues = wiring_.receive.size();
    for (std::size_t tried = 0; tried < queues; ++tried) {
        if (++turn_ >= queues) turn_ = 0;
        const std::size_t count = rte_eth_rx_burst(wiring_.port, wiring_.receive[turn_], out.data(), out.size());
        if (count > 0) return count;
    }
    return 0;
}

std::size_t PortQueue::receive(std::span<rte_mbuf*> out) noexcept {
    const std::size_t count = wiring_.repairs ? receive_repaired(out) : receive_whole(out);
    counters_.received += count;
    return count;
}

std::size_t PortQueue::receive_whole(std::span<rte_mbuf*> out) noexcept {
    std::size_t kept = 0;
    for (rte_mbuf* packet : out.first(read(out))) {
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

std::size_t PortQueue::receive_repaired(std::span<rte_mbuf*> out) noexcept {
    std::size_t count = 0;
    for (std::size_t step = 0; step < out.size(); ++step) {
        if (fragmenter_.done()) {
            rte_pktmbuf_free(std::exchange(staged_, nullptr));
            if (read({&staged_, 1}) == 0) break;
            finish_checksum(bytes_of(staged_));
            if (!fragmenter_.start(bytes_of(staged_), wiring_.mtu)) {
                ++counters_.oversize;
                continue;
            }
        }
        rte_mbuf* packet = rte_pktmbuf_alloc(wiring_.pool);
        if (packet == nullptr) break;
        packet->pkt_len = packet->data_len = fragmenter_.next(bytes_of(packet).data());
        out[count++] = packet;
    }
    return count;
}

rte_mbuf* PortQueue::copy_in(std::span<const std::uint8_t> frame) noexcept {
    rte_mbuf* packet = rte_pktmbuf_alloc(wiring_.pool);
    if (packet == nullptr) return nullptr;
    packet->pkt_len = packet->data_len = frame.size();
    std::ranges::copy(frame, bytes_of(packet).begin());
    return packet;
}

PortQueue::Taken PortQueue::send(std::span<rte_mbuf*> packets) noexcept {
    if (!wiring_.transmit) return {};
    const std::size_t count = rte_eth_tx_burst(wiring_.port, *wiring_.transmit, packets.data(), packets.size());
    const std::size_t lost = transmit_ring_ ? transmit_ring_->cancel_unsent(count) : 0;
    counters_.sent += count - lost;
    counters_.refused += lost;
    return {count - lost, lost};
}

bool PortQueue::can_carry(const rte_mbuf* packet) const noexcept {
    const std::uint32_t mtu = wiring_.transmit_mtu;
    if (packet->pkt_len <= RTE_ETHER_HDR_LEN + mtu) [[likely]]
        return packet->pkt_len >= RTE_ETHER_HDR_LEN;
    const std::size_t most = RTE_ETHER_HDR_LEN + wiring_.vlan_tags * RTE_VLAN_HLEN;
    return packet->pkt_len <= std::min(link_header_bytes(bytes_of(packet)), most) + mtu;
}

void PortQueue::give_up(rte_mbuf* packet) noexcept {
    ++counters_.refused;
    rte_pktmbuf_free(packet);
}

}  // namespace sdd
