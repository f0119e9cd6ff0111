// How the flows within one queue take turns. The control thread makes a Sharing; the TX lcore owns it, and the table.
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include <boost/intrusive/set.hpp>

#include <sdd/get_next.hpp>

#include "sched/packet_store.hpp"

namespace sdd {

class Sharing;

struct Flow : WaitingFlow, boost::intrusive::set_base_hook<boost::intrusive::link_mode<boost::intrusive::normal_link>> {
    PacketList list;
    std::uint64_t rank = 0;
    const Sharing* owner = nullptr;
    Flow* chain = nullptr;  ///< In its bucket of the table, or among the free flows.

    bool operator<(const Flow& other) const { return rank < other.rank; }
};

/// The flows of all queues. There is room for one per packet, but memory is touched only as flows appear.
class FlowTable {
public:
    /// Allocates. Flows stay where they are.
    void reserve(std::uint32_t capacity);

    /// Makes the flow, with no packets, if it is new.
    Flow& find(const Sharing* owner, std::uint32_t id) noexcept;
    void erase(Flow& flow) noexcept;

private:
    struct Block {
        std::unique_ptr<std::byte[]> memory;
        std::uint32_t unused;
    };

    Flow*& bucket_of(const Sharing* owner, std::uint32_t id) noexcept;
    void* take_memory() noexcept;

    std::vector<Block> blocks_;
    std::vector<Flow*> buckets_;
    Flow* free_ = nullptr;
    std::uint32_t capacity_ = 0;
};

class Sharing final : public WaitingFlows {
public:
    enum class Order : std::uint8_t {
        fifo,  ///< Flows are only counted, for a condition that reads `flows`.
        round_robin,
        byte_fair,
        shortest_backlog,
    };

    /// With `get_next`, that chooses among the flows, and `order` is how it sees them.
    explicit Sharing(Order order, GetNext get_next = {}) : order_(order), get_next_(std::move(get_next)) {}

    /// What a Sharing works on, but does not own.
    struct Context {
        PacketStore& store;
        FlowTable& table;
        PacketSource& source;
    };

    void push(Context context, PacketId id) noexcept;
    /// The packet that would leave next. There must be one.
    PacketId head() noexcept { return order_ == Order::fifo ? arrivals_.head : chosen().list.head; }
    PacketId pop(Context context) noexcept;

    template <typename Visit>
    void for_each_list(const Visit& visit) const {
        visit(arrivals_);
        for (const Flow& flow : flows_) visit(flow.list);
    }

    [[nodiscard]] const WaitingFlow& front() const noexcept override { return *flows_.begin(); }
    [[nodiscard]] std::size_t size() const noexcept override { return flows_.size(); }

private:
    [[nodiscard]] const WaitingFlow* after(const WaitingFlow& flow) const noexcept override;
    Flow& chosen() noexcept;
    void refile(Flow& flow, bool filed) noexcept;

    Order order_;
    GetNext get_next_;
    boost::intrusive::multiset<Flow> flows_;  // by rank, and equals by how long they have had it
    PacketList arrivals_;                     // for Order::fifo; otherwise each flow has its packets
    Flow* chosen_ = nullptr;
    std::uint64_t served_rank_ = 0;  // for Order::byte_fair: where a new flow starts
};

}  // namespace sdd
