// The maximum flow from a switch's ports to one sink that fills those ports most evenly. One thread owns it.
//
// There are many maximum flows, and a plain one would leave ports idle wherever the bottleneck is further on. This one
// is unique: its least filled port is as full as can be, then the next, and so on. It is found in whole numbers, by
// trying one fill for all ports and, if that does not pass, solving each side of the minimum cut alone.
#pragma once

#include <span>

#include "fabric/wcmp/numbers.hpp"

namespace sdd::fabric::wcmp {

/// The part of a port's capacity that the flow takes, above 0 and up to 1.
struct Fill {
    Wide used = 1;
    Wide of = 1;
};

class BalancedFlow {
public:
    using Vertex = std::uint32_t;
    static constexpr Vertex sink = 0;

    /// Leaves only the sink, and keeps the memory.
    void clear();
    /// `feed` is the capacity of the port that leads to it, if one does. Every vertex must have a way to the sink.
    Vertex add_vertex(std::uint64_t feed);
    void add_pipe(Vertex from, Vertex to, std::uint64_t capacity) { pipes_.emplace_back(from, to, capacity); }

    void solve();
    [[nodiscard]] Fill fill(Vertex fed) const { return vertices_[fed].fill; }

private:
    enum class Side : std::uint8_t { source, open, sink };
    static constexpr std::uint32_t none = ~0U;

    struct State {
        std::uint64_t feed = 0;
        Side side = Side::open;
        Fill fill;
        std::uint32_t first = none;  ///< Of its residuals.
        std::uint32_t untried = none;
        std::uint32_t depth = none;
    };
    struct Pipe {
        Vertex from;
        Vertex to;
        std::uint64_t capacity;
    };
    /// Each is followed or preceded by its reverse.
    struct Residual {
        Wide room;
        Vertex to;
        std::uint32_t next;
    };

    [[nodiscard]] Vertex source() const { return static_cast<Vertex>(vertices_.size() - 1); }
    void settle(std::span<Vertex> open);
    bool passes(std::span<const Vertex> open, Fill fill);
    void join(Vertex from, Vertex to, Wide room);
    bool find_depths();
    Wide push(Vertex from, Wide most);

    std::vector<State> vertices_;
    std::vector<Pipe> pipes_;
    std::vector<Residual> residuals_;  ///< Only ever grows; `joined_` are in use.
    std::uint32_t joined_ = 0;
    std::vector<Vertex> order_;
    std::vector<Vertex> queue_;
};

}  // namespace sdd::fabric::wcmp
