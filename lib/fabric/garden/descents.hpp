// The ways down from every knee to one switch, and which of them a sender may use. Any thread.
#pragma once

#include "fabric/garden/plan.hpp"

namespace sdd::fabric::garden {

struct Descent {
    /// The knee's first locator and the ports from there. A host's port completes it.
    Locator prefix = 0;
    std::vector<Node> nodes;  ///< From the knee down.
};

/// Lowest knees first. Past `most_listed`, only each knee's first way down is kept.
std::vector<Descent> descents_to(const Plan& plan, Node edge);

/// Whether the reduced tables take a packet to the descent's knee and down it, through no switch twice. `hops` is of
/// the sender's Climb.
bool is_usable(const Tree& tree, const Descent& descent, std::span<const std::uint16_t> hops);

}  // namespace sdd::fabric::garden
