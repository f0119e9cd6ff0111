#include "fabric/wcmp/balanced_flow.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace sdd::fabric::wcmp {

void BalancedFlow::clear() {
    vertices_.assign(1, {.side = Side::sink});
    pipes_.clear();
}

BalancedFlow::Vertex BalancedFlow::add_vertex(std::uint64_t feed) {
    vertices_.emplace_back().feed = feed;
    return static_cast<Vertex>(vertices_.size() - 1);
}

void BalancedFlow::solve() {
    order_.resize(vertices_.size() - 1);
    std::iota(order_.begin(), order_.end(), Vertex{1});
    vertices_.push_back({.side = Side::source});
    settle(order_);
}

/// All other vertices count as the source or the sink. These end on the source's side.
void BalancedFlow::settle(std::span<Vertex> open) {
    const auto put = [this](std::span<const Vertex> some, Side side) {
        for (const Vertex vertex : some) vertices_[vertex].side = side;
    };
    put(open, Side::open);
    Fill fill{0, 0};
    for (const Vertex vertex : open) fill.of += vertices_[vertex].feed;
    for (const Pipe& pipe : pipes_) {
        const Side from = vertices_[pipe.from].side;
        const Side to = vertices_[pipe.to].side;
        if (from == Side::open && to == Side::sink) fill.used += pipe.capacity;
        if (from == Side::source && to == Side::open) fill.used -= pipe.capacity;
    }
    fill.used = std::min(fill.used, fill.of);
    if (fill.of == 0 || passes(open, fill)) {
        for (const Vertex vertex : open) vertices_[vertex].fill = fill;
        put(open, Side::source);
        return;
    }
    const auto is_held_back = [this](Vertex vertex) { return vertices_[vertex].depth != none; };
    const std::span<Vertex> beyond{std::ranges::partition(open, is_held_back)};
    put(beyond, Side::sink);
    settle(open.first(open.size() - beyond.size()));
    settle(beyond);
}

/// Dinic's algorithm, with capacities scaled by `fill.of`. It leaves a depth on the source's side of a minimum cut.
bool BalancedFlow::passes(std::span<const Vertex> open, Fill fill) {
    residuals_.resize(std::max(residuals_.size(), 2 * (open.size() + pipes_.size())));
    joined_ = 0;
    for (State& vertex : vertices_) vertex.first = none;
    Wide offered = 0;
    const auto offer = [&](Vertex to, Wide amount) {
        if (amount > 0) join(source(), to, amount);
        offered += amount;
    };
    for (const Vertex vertex : open) offer(vertex, fill.used * vertices_[vertex].feed);
    for (const auto [from, to, capacity] : pipes_) {
        const Side tail = vertices_[from].side;
        const Side head = vertices_[to].side;
        if (tail == Side::source && head == Side::open) offer(to, fill.of * capacity);
        if (tail == Side::open && head != Side::source) join(from, head == Side::sink ? sink : to, fill.of * capacity);
    }
    while (offered > 0 && find_depths()) offered -= push(source(), offered);
    return offered == 0;
}

void BalancedFlow::join(Vertex from, Vertex to, Wide room) {
    residuals_[joined_] = {room, to, std::exchange(vertices_[from].first, joined_)};
    residuals_[joined_ + 1] = {0, from, std::exchange(vertices_[to].first, joined_ + 1)};
    joined_ += 2;
}

bool BalancedFlow::find_depths() {
    for (State& vertex : vertices_) {
        vertex.depth = none;
        vertex.untried = vertex.first;
    }
    vertices_[source()].depth = 0;
    queue_.assign(1, source());
    // Once all have a depth, the rest of a dense graph need not be read.
    for (std::size_t next = 0; next < queue_.size() && queue_.size() < vertices_.size(); ++next) {
        const State& from = vertices_[queue_[next]];
        for (std::uint32_t at = from.first; at != none; at = residuals_[at].next) {
            const Residual& residual = residuals_[at];
            if (residual.room == 0 || vertices_[residual.to].depth != none) continue;
            vertices_[residual.to].depth = from.depth + 1;
            queue_.push_back(residual.to);
        }
    }
    return vertices_[sink].depth != none;
}

Wide BalancedFlow::push(Vertex from, Wide most) {
    if (from == sink) return most;
    Wide left = most;
    for (std::uint32_t& at = vertices_[from].untried; at != none; at = residuals_[at].next) {
        Residual& residual = residuals_[at];
        if (residual.room == 0 || vertices_[residual.to].depth != vertices_[from].depth + 1) continue;
        const Wide sent = push(residual.to, std::min(left, residual.room));
        residual.room -= sent;
        residuals_[at ^ 1].room += sent;
        left -= sent;
        if (left == 0) break;
    }
    return most - left;
}

}  // namespace sdd::fabric::wcmp
