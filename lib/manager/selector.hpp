// Which of a destination's live paths a host is given: all, or one as in section VI.B of GARDEN. One thread owns it.
#pragma once

#include <list>

#include "manager/record.hpp"
#include "manager/scheme.hpp"

namespace sdd::manager {

struct Selection {
    enum class Rule : std::uint8_t { all, fixed, random, traffic };

    Rule rule = Rule::all;
    std::uint32_t seed = 1;
    /// Traffic that has not been asked about for this long loads no link. Hosts ask once a minute, unless told
    /// otherwise.
    Duration idle = std::chrono::minutes{2};
};

/// Drops the ways that miss any of the nodes, unless all do. Returns whether some have them all.
bool keep_through(std::vector<Way>& ways, std::span<const Node> nodes, const Topology& topology);

class Selector {
public:
    /// Where the paths to the sender and to the destination end.
    using Ends = std::pair<Node, Node>;

    Selector(const Topology& topology, const Selection& selection);
    Selector(const Selector&) = delete;

    /// Leaves the ways that the host is to use. If it has not `asked`, this is no sign that it still sends.
    void narrow(std::vector<Way>& ways, const Traffic& traffic, Ends ends, bool asked, Time now);
    /// Has the next narrow() choose anew. Returns whether there was a choice to give up.
    bool reconsider(const Traffic& traffic);
    void forget(const Traffic& traffic);

private:
    /// A choice by traffic, which stays while its way is live.
    struct Choice {
        Way way;
        Ends ends;
        bool is_reply = false;  ///< The other direction was in use first.
        Time asked;
        std::optional<std::list<Choice*>::iterator> busy;  ///< It loads its links just while it has this.
    };

    [[nodiscard]] std::size_t drawn(const std::vector<Way>& ways, const Traffic& traffic) const;
    std::size_t by_traffic(const std::vector<Way>& ways, const Traffic& traffic, Ends ends, bool asked, Time now);
    [[nodiscard]] std::size_t lightest(const std::vector<Way>& ways, bool is_reply) const;
    void count(const Choice& choice, int step);
    void rest(Choice& choice);

    const Topology* topology_;
    Selection selection_;
    std::map<Traffic, Choice> choices_;
    std::list<Choice*> busy_;                ///< In the order in which they were last asked about.
    std::map<Ends, int> talking_;            ///< How many of them have these ends.
    std::vector<std::array<int, 2>> loads_;  ///< How many cross each arc, by `is_reply`.
};

}  // namespace sdd::manager
