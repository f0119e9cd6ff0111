// Drives SDD with the application's own mbufs. Two UDP flows share a link: one paced, the other in time slots.
// The clock is virtual, so the program prints the same on every machine.
#include <array>
#include <cstring>
#include <iostream>

#include <rte_eal.h>
#include <rte_ether.h>
#include <rte_ip.h>
#include <rte_mbuf.h>
#include <rte_udp.h>

#include <sdd/engine.hpp>

namespace {

constexpr std::uint16_t frame_bytes = 1000;
constexpr std::size_t udp_offset = sizeof(rte_ether_hdr) + sizeof(rte_ipv4_hdr);

/// Stands in for rte_eth_rx_burst().
rte_mbuf* receive(rte_mempool* pool, std::uint16_t port) {
    rte_mbuf* mbuf = rte_pktmbuf_alloc(pool);
    if (mbuf == nullptr) throw std::runtime_error("no mbuf is free");
    std::memset(rte_pktmbuf_append(mbuf, frame_bytes), 0, frame_bytes);
    rte_pktmbuf_mtod(mbuf, rte_ether_hdr*)->ether_type = rte_cpu_to_be_16(RTE_ETHER_TYPE_IPV4);
    auto* ip = rte_pktmbuf_mtod_offset(mbuf, rte_ipv4_hdr*, sizeof(rte_ether_hdr));
    ip->version_ihl = RTE_IPV4_VHL_DEF;
    ip->total_length = rte_cpu_to_be_16(frame_bytes - sizeof(rte_ether_hdr));
    ip->next_proto_id = IPPROTO_UDP;
    auto* udp = rte_pktmbuf_mtod_offset(mbuf, rte_udp_hdr*, udp_offset);
    udp->dst_port = rte_cpu_to_be_16(port);
    udp->dgram_len = rte_cpu_to_be_16(frame_bytes - udp_offset);
    return mbuf;
}

/// Stands in for rte_eth_tx_burst().
void transmit(rte_mbuf* mbuf, sdd::Time now) {
    const auto* udp = rte_pktmbuf_mtod_offset(mbuf, rte_udp_hdr*, udp_offset);
    std::cout << sdd::to_ns(now) << " ns: port " << rte_be_to_cpu_16(udp->dst_port) << '\n';
    rte_pktmbuf_free(mbuf);
}

void run(rte_mempool* pool) {
    sdd::Time now;
    sdd::Engine engine({.max_queues = 16, .max_parents = 4, .max_packets = 512});
    engine.merge("queue paced rate 100Mbps", now);
    engine.map_flow("udp dport 5001", "paced");
    const sdd::QueueHandle slotted = engine.add_queue("slotted");
    engine.map_flow("udp dport 5002", "slotted");
    engine.remove_dequeue_condition("slotted", "true");
    engine.add_dequeue_condition("slotted", "now % 100us >= 50us and now % 100us < 52us");

    for (int round = 0; round < 3; ++round) engine.enqueue(std::array{receive(pool, 5001), receive(pool, 5002)}, now);

    for (std::array<rte_mbuf*, 32> burst{}; now != sdd::never; now = engine.next_deadline()) {
        const std::size_t count = engine.dequeue(burst, now);
        for (std::size_t i = 0; i < count; ++i) transmit(burst[i], now);
    }
    std::cout << "slotted sent " << engine.stats(slotted).sent_bytes << " bytes\n";
}

}  // namespace

int main(int argc, char** argv) try {
    if (rte_eal_init(argc, argv) < 0) throw std::runtime_error("DPDK cannot start");
    rte_mempool* pool = rte_pktmbuf_pool_create("example", 1023, 0, 0, RTE_MBUF_DEFAULT_BUF_SIZE, SOCKET_ID_ANY);
    if (pool == nullptr) throw std::runtime_error("there is no memory for mbufs");
    run(pool);
    rte_mempool_free(pool);
    return rte_eal_cleanup();
} catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
}
