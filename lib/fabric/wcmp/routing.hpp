// The ideal groups of a fabric in one state: next hops along shortest paths, weighted by the maximum flow over those
// paths. It keeps distances, and works a group out when asked. One thread owns it.
#pragma once

#include "fabric/wcmp/balanced_flow.hpp"
#include "fabric/wcmp/classes.hpp"
#include "fabric/wcmp/table_fit.hpp"

namespace sdd::fabric::wcmp {

/// The only port of a group whose destination is a neighbour. It stands for the port to whichever rack is meant.
inline constexpr Port direct = std::numeric_limits<Port>::max();

class Routing {
public:
    /// `classes` must have been made with `outages`, and outlive this. With `cable`, a link is as many members as it
    /// has cables of that rate. Throws InputError if the fabric is too large.
    Routing(const Classes& classes, const Outages& outages, std::optional<Rate> cable);

    [[nodiscard]] const Classes& classes() const { return *classes_; }
    [[nodiscard]] bool is_up(LinkId link) const { return !down_[link]; }

    /// From any member of one class to any other switch of a class of racks.
    Group group(Class from, Class rack);

    /// Adds each class that has a shortest path to `rack` through one of `links`, and may add one twice.
    void add_users(std::span<const Link> links, Class rack, std::vector<Class>& users);

private:
    using Hops = std::uint8_t;
    static constexpr Hops unreachable = 255;  ///< No TTL goes further.

    [[nodiscard]] Hops* hops_to(Class rack) { return &hops_[std::size_t{rack} * classes_->count()]; }
    [[nodiscard]] std::span<const Classes::Bundle> live(Class from) const {
        return {live_.data() + first_live_[from], live_.data() + first_live_[from + 1]};
    }
    void measure(Class first_rack, Class racks);
    void find_flow(Class rack);
    void lay_pipes(std::size_t first, Class rack);
    [[nodiscard]] Group spread_over_ports(Class from, std::span<const Fill> fills);

    const Classes* classes_;
    std::optional<Rate> cable_;
    std::vector<bool> down_;             ///< By link.
    std::vector<Classes::Bundle> live_;  ///< Class by class.
    std::vector<std::size_t> first_live_;
    std::vector<Hops> hops_;  ///< By rack, then by class.

    // Kept for their memory. Every call leaves `marks_` zero.
    BalancedFlow flow_;
    std::vector<Classes::Bundle> next_;
    std::vector<Class> reached_;
    std::vector<std::uint64_t> marks_;
};

}  // namespace sdd::fabric::wcmp
