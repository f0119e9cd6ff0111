// A started port that behaves the same whatever its driver. The control thread sets it up and reads driver_drops();
// everything that is noexcept belongs to the TX lcore.
#pragma once

#include <optional>
#include <span>

#include "dataplane/ethdev.hpp"
#include "dataplane/mempool.hpp"
#include "dataplane/packet_socket.hpp"
#include "dataplane/repair.hpp"
#include "dataplane/settings.hpp"
#include "dataplane/transmit_ring.hpp"

struct rte_mbuf;

namespace sdd {

struct PortCounters {
    std::uint64_t received = 0;
    std::uint64_t sent = 0;
    std::uint64_t refused = 0;   ///< Not sent: the port would not take them in time, or they exceed its MTU.
    std::uint64_t oversize = 0;  ///< Dropped on arrival, and not among `received`.
    std::uint64_t missed = 0;    ///< Dropped by the driver or the kernel before they could be received.
    std::uint64_t errors = 0;    ///< Of `sent`: the driver took them, and then reported a failure.
    std::uint64_t control = 0;   ///< Of `received`: control packets, which are not passed on.
    std::uint64_t pfc = 0;       ///< Of `received`: PFC frames, likewise.

    [[nodiscard]] std::uint64_t to_pass_on() const { return received - control - pfc; }
};

class Port {
public:
    /// What became of the first packets of a burst. The rest are still the caller's.
    struct Taken {
        std::size_t sent = 0;
        std::size_t lost = 0;  ///< Behind those sent: taken, then refused. They are counted and freed.
    };

    /// What a packet socket's frames are first received into. Longer ones are lost, and counted.
    static PoolShape staging_shape(std::uint32_t mtu);

    /// Each received frame is one mbuf from `pool`. A tap takes `mac` before it comes up.
    Port(const Device& device, std::uint32_t mtu, const Mempool& pool, IdleMode idle,
         std::optional<MacAddress> mac = {});
    ~Port();

    [[nodiscard]] const Device& device() const { return device_; }
    [[nodiscard]] std::uint32_t mtu() const { return mtu_; }
    [[nodiscard]] std::optional<Rate> speed() const;
    /// The kernel's name for it if it has one, or else DPDK's.
    [[nodiscard]] const std::string& name() const { return interface_ ? interface_->name() : device_.name(); }

    [[nodiscard]] MacAddress mac() const { return socket_ ? interface_->mac() : ethdev_.mac(); }
    /// Gives up the port's MAC address for the host to use, if it has a real one that nobody else answers to.
    std::optional<MacAddress> lend_mac();
    void receive_everything();
    /// Has a NIC pass on the flow control frames that it would keep to itself. Returns false if its driver cannot.
    bool receive_flow_control() { return device_.driver() != Driver::pci || ethdev_.receive_flow_control(); }
    /// Once nothing can keep the dataplane from starting.
    void commit_output() { ethdev_.commit_output(); }

    /// Fills in `missed` and `errors`.
    void add_driver_drops(PortCounters& counters);

    std::size_t receive(std::span<rte_mbuf*> out) noexcept;
    /// A copy of a frame of at most 1,526 bytes, in an mbuf of this port's pool; null if there is none.
    rte_mbuf* copy_in(std::span<const std::uint8_t> frame) noexcept;
    /// Each must be one that the port can_carry().
    Taken send(std::span<rte_mbuf*> packets) noexcept;
    /// net_tap refuses other frames for ever, and net_af_packet drops them and says that they were sent.
    [[nodiscard]] bool can_carry(const rte_mbuf* packet) const noexcept;
    /// Counts and frees a packet that will not be sent.
    void give_up(rte_mbuf* packet) noexcept;
    void count_control() noexcept { ++counters_.control; }
    void count_pfc() noexcept { ++counters_.pfc; }
    [[nodiscard]] const PortCounters& counters() const noexcept { return counters_; }

    /// Whether each packet costs a system call.
    [[nodiscard]] bool is_slow() const noexcept { return interface_.has_value(); }

    /// Before sleeping: returns how long the port may be left alone, if wake_fd() is watched.
    Duration arm() noexcept;
    [[nodiscard]] int wake_fd() const noexcept { return socket_ ? socket_->fd() : ethdev_.interrupt_fd(); }
    /// After sleeping, with what poll() said of wake_fd().
    void disarm(short events) noexcept;

private:
    std::size_t receive_whole(std::span<rte_mbuf*> out) noexcept;
    std::size_t receive_repaired(std::span<rte_mbuf*> out) noexcept;
    [[nodiscard]] bool has_interrupt_line() const noexcept { return !interface_ && wake_fd() >= 0; }

    Device device_;
    std::uint32_t mtu_;
    rte_mempool* pool_;
    std::optional<Mempool> staging_;
    std::optional<KernelInterface> interface_;
    Ethdev ethdev_;
    std::optional<PacketSocket> socket_;
    std::optional<TransmitRing> transmit_ring_;
    rte_mbuf* staged_ = nullptr;  ///< What `fragmenter_` reads.
    Fragmenter fragmenter_;
    PortCounters counters_;
};

}  // namespace sdd
