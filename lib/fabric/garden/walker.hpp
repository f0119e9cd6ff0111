// Walks packets through tables to all the hosts of one switch, by every port that a switch may pick. One thread owns
// it.
//
// Those hosts' locators differ in one field. They travel as one until they meet a table that might tell them apart,
// and a walk stops where it joins an earlier one, so each switch is asked about once.
#pragma once

#include "fabric/garden/plan.hpp"

namespace sdd::fabric::garden {

class Walker {
public:
    /// `tables` has one for each relay. Both must outlive the walker.
    Walker(const Plan& plan, std::span<const Table> tables);

    /// `prefix` is a locator of `edge`.
    void aim(Node edge, Locator prefix);
    /// Throws Error if a packet is dropped, comes to a switch twice, or reaches another host.
    void walk_from(Node source);

private:
    struct Arrival {
        Node relay = 0;
        bool from_above = false;
        Node previous = no_node;
    };
    struct Known {
        std::uint64_t round = 0;
        std::span<const Port> ports;
    };
    /// One locator, or if `together` those of all seats, for which it stands.
    struct Packet {
        Step seat;
        bool together = false;
        std::uint64_t round = 0;
    };

    [[nodiscard]] Locator locator_of(const Packet& packet) const;
    [[nodiscard]] bool may_part(Arrival at) const;
    void arrive(const Packet& packet, Arrival at);
    void leave(const Packet& packet, Node relay, Port port);
    [[noreturn]] void fail(const Packet& packet, std::string_view what, Node where) const;

    const Plan& plan_;
    std::span<const Table> tables_;
    std::vector<std::uint8_t> on_path_;
    std::vector<Known> known_;  ///< By relay, by whether it came from above, and by whether together.
    std::vector<Step> seats_;
    std::size_t field_ = 0;  ///< That holds the seat's port.
    Locator earlier_fields_ = 0;
    Locator prefix_ = 0;
    std::uint64_t rounds_ = 0;
    Packet all_;
    Node source_ = 0;
};

}  // namespace sdd::fabric::garden
