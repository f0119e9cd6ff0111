// Paths by edge colouring, as in Fastpass. A slot's circuits between racks form a bipartite multigraph, in which no
// rack has more edges than hosts. By König's theorem that many colours suffice for no two edges of a rack to be alike.
#include <utility>

#include "circuit/fabric.hpp"

namespace sdd::circuit {
namespace {

class Colouring {
public:
    Colouring(std::uint32_t rack_hosts, std::uint32_t racks)
        : colours_{rack_hosts}, racks_{racks}, edges_(std::size_t{2} * racks * rack_hosts) {}

    /// Leaves each circuit's colour in its `path`.
    void colour(std::vector<Plan::Circuit>& circuits) {
        std::ranges::fill(edges_, nullptr);
        for (Plan::Circuit& circuit : circuits) {
            circuit.path = 0;
            if (from(circuit) + racks_ == to(circuit)) continue;  // it stays in its rack
            circuit.path = free_at(from(circuit));
            if (edge(to(circuit), circuit.path) != nullptr) exchange(to(circuit), circuit.path, free_at(to(circuit)));
            edge(from(circuit), circuit.path) = edge(to(circuit), circuit.path) = &circuit;
        }
    }

private:
    // Vertices are the racks as senders, then as receivers.
    [[nodiscard]] std::uint32_t from(const Plan::Circuit& circuit) const { return circuit.source / colours_; }
    [[nodiscard]] std::uint32_t to(const Plan::Circuit& circuit) const {
        return racks_ + circuit.destination / colours_;
    }
    Plan::Circuit*& edge(std::uint32_t vertex, std::uint32_t colour) { return edges_[vertex * colours_ + colour]; }

    std::uint32_t free_at(std::uint32_t vertex) {
        for (std::uint32_t colour = 0; colour < colours_; ++colour) {
            if (edge(vertex, colour) == nullptr) return colour;
        }
        throw Error{"paths cannot be chosen for a slot that is not a matching"};
    }

    /// Frees `taken` at the vertex, by exchanging the two colours along the chain of edges that has them in turn. The
    /// chain enters senders by `taken`, so it cannot reach the new edge's sender, where that is free.
    void exchange(std::uint32_t vertex, std::uint32_t taken, std::uint32_t free) {
        for (;; std::swap(taken, free)) {
            Plan::Circuit* const next = edge(vertex, taken);
            std::swap(edge(vertex, taken), edge(vertex, free));
            if (next == nullptr) return;
            next->path = free;
            vertex = vertex < racks_ ? to(*next) : from(*next);
        }
    }

    std::uint32_t colours_;
    std::uint32_t racks_;
    std::vector<Plan::Circuit*> edges_;  ///< By vertex and colour.
};

}  // namespace

void choose_paths(const Fabric& fabric, Plan& plan) {
    check(fabric);
    if (fabric.paths == 1) return;
    std::uint32_t last_host = 0;
    for (const Plan::Slot& slot : plan.slots) {
        for (const auto& circuit : slot.circuits)
            last_host = std::max({last_host, circuit.source, circuit.destination});
    }
    if (last_host >= most_hosts) throw Error{"paths cannot be chosen for a host beyond the limit"};

    Colouring colouring{fabric.rack_hosts, last_host / fabric.rack_hosts + 1};
    for (Plan::Slot& slot : plan.slots) {
        colouring.colour(slot.circuits);
        for (Plan::Circuit& circuit : slot.circuits) circuit.path %= fabric.paths;
    }
}

}  // namespace sdd::circuit
