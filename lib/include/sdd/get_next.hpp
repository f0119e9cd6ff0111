// The dissertation's getNext: which flow of a queue sends next. It runs on the lcore that dequeues.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <iterator>

#include <sdd/units.hpp>

namespace sdd {

/// A flow that has packets waiting in a queue. Only SDD makes these, so later versions may add members at the end.
struct WaitingFlow {
    std::uint32_t id = 0;  ///< A hash of the 5-tuple.
    std::uint32_t packets = 0;
    std::uint64_t bytes = 0;
    std::uint64_t sent_bytes = 0;  ///< Since the flow last had nothing waiting.

    // Its oldest packet, which is the one that leaves if the flow is chosen.
    const void* head = nullptr;  ///< The `rte_mbuf`.
    Time head_arrival;
    std::uint32_t head_length = 0;
    std::uint16_t sport = 0;
    std::uint16_t dport = 0;
    std::uint8_t protocol = 0;
    std::uint8_t head_dscp = 0;
};

/// The flows of one queue, never none. First comes the flow whose turn it is: one that sends goes to the back.
class WaitingFlows {
public:
    class Iterator {
    public:
        using iterator_category = std::forward_iterator_tag;
        using value_type = WaitingFlow;
        using difference_type = std::ptrdiff_t;
        using pointer = const WaitingFlow*;
        using reference = const WaitingFlow&;

        Iterator() = default;
        Iterator(const WaitingFlows* flows, const WaitingFlow* flow) : flows_(flows), flow_(flow) {}

        reference operator*() const { return *flow_; }
        pointer operator->() const { return flow_; }
        Iterator& operator++() { return *this = {flows_, flows_->after(*flow_)}; }
        Iterator operator++(int) {
            const Iterator before = *this;
            ++*this;
            return before;
        }
        bool operator==(const Iterator&) const = default;

    private:
        const WaitingFlows* flows_ = nullptr;
        const WaitingFlow* flow_ = nullptr;
    };

    [[nodiscard]] virtual const WaitingFlow& front() const noexcept = 0;
    [[nodiscard]] virtual std::size_t size() const noexcept = 0;
    [[nodiscard]] Iterator begin() const { return {this, &front()}; }
    [[nodiscard]] Iterator end() const { return {this, nullptr}; }

protected:
    ~WaitingFlows() = default;

private:
    [[nodiscard]] virtual const WaitingFlow* after(const WaitingFlow& flow) const noexcept = 0;
};

/// Returns one of the flows that it is given. It is asked again after every arrival and departure, so its answer is
/// no promise that a packet leaves. It must not throw, block or call the engine.
using GetNext = std::function<const WaitingFlow&(const WaitingFlows&)>;

}  // namespace sdd
