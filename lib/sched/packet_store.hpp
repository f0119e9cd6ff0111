// What the scheduler remembers of waiting packets. Owned by the TX lcore.
//
// It is kept apart from the packets, two to a cache line, so that scheduling never touches an mbuf.
#pragma once

#include <cstdint>
#include <vector>

#include <sdd/stats.hpp>
#include <sdd/units.hpp>

#include "core/marking.hpp"
#include "core/page_vector.hpp"
#include "core/prefetch.hpp"

namespace sdd {

/// A queue of the policy has the node of its own number. The scheduler adds a few of its own.
using NodeId = std::uint32_t;
using PacketId = std::uint32_t;
inline constexpr std::uint32_t none = UINT32_MAX;

/// For those who sort waiting packets, so that they need not read every frame.
enum class Mark : std::uint8_t {
    settled,
    suspect,  ///< It may belong in another queue. Or the mark is left over from the last packet in its place.
    leaving,  ///< For Scheduler::unload_leaving(), which makes it a suspect again.
};

struct alignas(32) Packet {
    void* handle = nullptr;
    Time arrival;
    PacketId next = none;
    std::uint32_t length = 0;
    std::uint16_t sport = 0;
    std::uint16_t dport = 0;
    std::uint8_t protocol = 0;
    bool has_ports = false;
    std::uint8_t dscp : 7 = 0;
    bool steered : 1 = false;  ///< The engine gives it a path as it leaves.
    mutable Mark mark = Mark::settled;
};

/// Longer frames could overflow the pacing arithmetic.
inline constexpr std::uint32_t max_packet_length = 1 << 24;

/// Whoever gives the scheduler its packets.
class PacketSource {
public:
    virtual void discard(void* handle, DropReason reason) noexcept = 0;
    /// The hash of the packet's 5-tuple. Only queues that tell flows apart ask for it.
    virtual std::uint32_t flow_of(const Packet& packet) noexcept = 0;
    /// How much longer rewrite() would make the packet. Only queues that mark their frames ask.
    virtual std::uint32_t added_bytes(const Packet& packet, Marking marking) noexcept = 0;
    /// Marks a packet that is leaving, and updates its handle and length. On failure the packet is as it was.
    virtual bool rewrite(Packet& packet, Marking marking) noexcept = 0;

protected:
    ~PacketSource() = default;
};

class PacketStore {
public:
    PacketStore() = default;
    PacketStore(const PacketStore&) = delete;
    PacketStore& operator=(const PacketStore&) = delete;

    /// Allocates, and moves the packets.
    void reserve(std::uint32_t capacity) {
        if (capacity <= packets_.size()) return;
        const auto before = static_cast<PacketId>(packets_.size());
        const std::uint32_t free_before = before - size();
        packets_.resize(capacity);
        leaves_.resize(capacity);
        free_.resize(capacity);
        free_end_ = free_.data() + free_before;
        for (PacketId id = capacity; id-- > before;) free(id);
    }

    [[nodiscard]] std::uint32_t capacity() const { return static_cast<std::uint32_t>(packets_.size()); }
    [[nodiscard]] std::uint32_t size() const { return capacity() - spare(); }
    [[nodiscard]] std::uint32_t spare() const { return static_cast<std::uint32_t>(free_end_ - free_.data()); }
    [[nodiscard]] bool full() const { return free_end_ == free_.data(); }

    /// The one most recently freed, which is still in the cache.
    PacketId allocate() { return *--free_end_; }
    void free(PacketId id) { *free_end_++ = id; }

    Packet& operator[](PacketId id) { return packets_[id]; }
    const Packet& operator[](PacketId id) const { return packets_[id]; }
    /// `id` may be `none`.
    void prefetch(PacketId id) const { prefetch_to_write(packets_.data() + (id == none ? 0 : id)); }
    /// Where a packet waits. A packet drawn at random most likely leads to a long queue.
    NodeId& leaf_of(PacketId id) { return leaves_[id]; }
    [[nodiscard]] NodeId leaf_of(PacketId id) const { return leaves_[id]; }

private:
    PageVector<Packet> packets_;
    PageVector<NodeId> leaves_;
    std::vector<PacketId> free_;
    PacketId* free_end_ = nullptr;
};

/// Packets in order, linked through the store.
struct PacketList {
    PacketId head = none;
    PacketId tail = none;

    [[nodiscard]] bool empty() const { return head == none; }

    void push(PacketStore& store, PacketId id) {
        store[id].next = none;
        (empty() ? head : store[tail].next) = id;
        tail = id;
    }

    PacketId pop(const PacketStore& store) {
        const PacketId id = head;
        head = store[id].next;
        return id;
    }
};

}  // namespace sdd
