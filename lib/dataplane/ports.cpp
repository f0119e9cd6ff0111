#include "dataplane/ports.hpp"

#include <algorithm>

namespace sdd {
namespace {

constexpr std::uint32_t ethernet_mtu = 1500;
constexpr std::uint32_t largest_mtu = 32'000;
/// How many packets can be on their way from one TX lcore to another.
constexpr std::uint32_t between_lcores = 4096;

std::uint32_t mtu_of(const Device& device, std::uint32_t wanted) {
    // DPDK 22.11's net_tap sends no jumbo frames.
    if (device.driver() == Driver::tap) return std::min(wanted, ethernet_mtu);
    const auto name = device.driver() == Driver::pcap && !device.captured_interface() ? device.argument("tx_iface")
                                                                                      : device.captured_interface();
    const std::uint32_t mtu = name ? KernelInterface(*name).mtu() : wanted;
    if (mtu > largest_mtu) {
        throw Error("the MTU of " + device.name() + " is " + std::to_string(mtu) + ": lower it to " +
                    std::to_string(largest_mtu) + " or less");
    }
    return mtu;
}

PoolShape pool_for(const PortSpec& side, std::uint32_t waiting) {
    // For each lcore: the port's receive ring, the other's transmit ring, a burst coming in, one going out, and those
    // in which drivers refill and free. A tap has one more receive ring.
    const std::uint32_t in_transit = side.lcores * (2 * Ethdev::ring_size + 8 * burst_packets) + Ethdev::ring_size;
    // With two VLAN tags and the FCS. NICs count in whole kilobytes; for other ports, two mbufs then fit in a page.
    const std::uint32_t frame = std::max(side.mtu, ethernet_mtu) + 26;
    const std::uint32_t unit = side.device.driver() == Driver::pci ? 1024 : 64;
    return {waiting + in_transit, (frame + unit - 1) / unit * unit, side.lcores};
}

}  // namespace

PortPlan::PortPlan(const Device& host_device, const Device& nic_device, const DataplaneSettings& settings,
                   std::optional<std::uint32_t> link_mtu)
    : host{host_device, PortRole::host, settings.lcores, settings.idle},
      nic{nic_device, PortRole::nic, settings.lcores, settings.idle} {
    check_devices(host.device, nic.device);
    nic.mtu = mtu_of(nic.device, link_mtu.value_or(ethernet_mtu));
    host.mtu = mtu_of(host.device, std::min(nic.mtu, link_mtu.value_or(nic.mtu)));
    nic.pool = pool_for(nic, 0);
    host.pool = pool_for(host, settings.engine.max_packets + settings.lcores * (settings.lcores - 1) * between_lcores);
}

Size PortPlan::memory() const {
    std::uint64_t bytes = 32 << 20;  // EAL's and the drivers' own.
    for (const PortSpec* side : {&host, &nic}) {
        bytes += side->pool.memory().bytes + Port::staging_shape(*side).memory().bytes;
    }
    return Size{bytes};
}

Ports::Ports(const PortPlan& plan) : host_pool_(plan.host.pool), nic_pool_(plan.nic.pool), nic_(plan.nic, nic_pool_) {
    // A tap stands in for the NIC, so the network sees the address it always saw. Behind any other host port there
    // may be any addresses, as behind a bridge.
    const Device& device = plan.host.device;
    const auto mac = device.driver() == Driver::tap && !device.argument("mac") ? nic_.lend_mac() : std::nullopt;
    if (!mac) nic_.receive_everything();
    host_.emplace(plan.host, host_pool_, mac).receive_everything();
}

}  // namespace sdd
