// Starts from a circulant graph, which has the right degrees, and exchanges the ends of random pairs of links. Wiring
// free ports at random, as Jellyfish's authors do, can end stuck or in pieces; this cannot, since one ring through all
// nodes is left alone. Nearly every regular graph of degree 3 or more has such a ring, so little is lost by that.
#include "fabric/regular_graph.hpp"

#include <algorithm>
#include <numeric>
#include <random>

namespace sdd::fabric {
namespace {

constexpr std::size_t exchanges_per_link = 8;

class Wiring {
public:
    Wiring(std::uint32_t nodes, std::uint32_t degree) : degree_{degree}, peers_(std::size_t{nodes} * degree, no_node) {}

    [[nodiscard]] bool joined(Node a, Node b) { return a == b || std::ranges::find(of(a), b) != of(a).end(); }
    void replace(Node node, Node peer, Node with) { *std::ranges::find(of(node), peer) = with; }

private:
    std::span<Node> of(Node node) { return std::span{peers_}.subspan(std::size_t{node} * degree_, degree_); }

    std::uint32_t degree_;
    std::vector<Node> peers_;
};

/// The ring comes first.
std::vector<Link> circulant(std::uint32_t nodes, std::uint32_t degree) {
    std::vector<Link> links;
    for (std::uint32_t step = 1; step <= degree / 2; ++step)
        for (Node node = 0; node < nodes; ++node) links.push_back({node, (node + step) % nodes});
    for (Node node = 0; degree % 2 == 1 && node < nodes / 2; ++node) links.push_back({node, node + nodes / 2});
    return links;
}

void exchange_ends(std::span<Link> links, Wiring& wiring, std::mt19937_64& random) {
    for (std::size_t round = 0; round < exchanges_per_link * links.size(); ++round) {
        Link& one = links[random() % links.size()];
        Link& other = links[random() % links.size()];
        if (random() % 2 == 0) std::swap(other.a, other.b);
        if (wiring.joined(one.a, other.b) || wiring.joined(other.a, one.b)) continue;
        wiring.replace(one.a, one.b, other.b);
        wiring.replace(one.b, one.a, other.a);
        wiring.replace(other.a, other.b, one.b);
        wiring.replace(other.b, other.a, one.a);
        std::swap(one.b, other.b);
    }
}

}  // namespace

std::vector<Link> random_regular_graph(std::uint32_t nodes, std::uint32_t degree, std::uint32_t seed) {
    std::mt19937_64 random{seed};  // its output is standard, where that of distributions and std::shuffle is not
    std::vector<Link> links = circulant(nodes, degree);
    Wiring wiring{nodes, degree};
    for (const auto [a, b] : links) {
        wiring.replace(a, no_node, b);
        wiring.replace(b, no_node, a);
    }
    if (degree > 2) exchange_ends(std::span{links}.subspan(nodes), wiring, random);

    std::vector<Node> label(nodes);
    std::iota(label.begin(), label.end(), Node{0});
    for (Node node = nodes; node > 1; --node) std::swap(label[node - 1], label[random() % node]);
    for (Link& link : links) link = {std::min(label[link.a], label[link.b]), std::max(label[link.a], label[link.b])};
    std::ranges::sort(links, {}, [](Link link) { return std::pair{link.a, link.b}; });
    return links;
}

}  // namespace sdd::fabric
