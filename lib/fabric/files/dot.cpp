// Graphviz's DOT. Neither cgraph nor Boost.Graph tells where in the file a node or an edge was, which is what a message
// about a repeated link needs, so the grammar is followed here.
#include <algorithm>

#include <fmt/core.h>

#include "fabric/files/capacity.hpp"
#include "fabric/files/dot_scanner.hpp"
#include "fabric/files/readers.hpp"

namespace sdd::fabric::files {
namespace {

/// The attributes that matter here. A subgraph starts with those of its parent.
struct Attributes {
    std::string role;
    std::optional<Rate> capacity;
    std::optional<Rate> label;
};

class Dot {
public:
    explicit Dot(Draft& draft) : draft_{draft}, in_{draft} {}

    void read() {
        strict_ = in_.take_keyword("strict");
        if (!in_.take_keyword("graph") && !in_.take_keyword("digraph")) in_.fail_expected("`graph` or `digraph`");
        in_.take_id();
        body({}, 0);
        in_.take(";");
        if (!in_.at_end()) in_.fail_expected("the end of the file, since a topology is one graph");
    }

private:
    using Nodes = std::vector<Node>;

    /// Returns the nodes that are named within it.
    Nodes body(Attributes defaults, std::size_t depth) {
        if (depth > most_nesting)
            draft_.fail(in_.place(), fmt::format("subgraphs may nest at most {} deep", most_nesting));
        in_.expect("{");
        Nodes members;
        while (!in_.take("}")) {
            if (in_.take(";")) continue;
            if (in_.take_keyword("node")) {
                defaults.role = attributes(defaults, false).role;
            } else if (in_.take_keyword("edge")) {
                const Attributes given = attributes(defaults, true);
                defaults = {defaults.role, given.capacity, given.label};
            } else if (in_.take_keyword("graph")) {
                attributes({}, false);
            } else {
                statement(defaults, depth, members);
            }
        }
        std::ranges::sort(members);
        members.erase(std::ranges::unique(members).begin(), members.end());
        return members;
    }

    void statement(const Attributes& defaults, std::size_t depth, Nodes& members) {
        struct Step {
            Nodes nodes;
            Place place;
            Direction direction = Direction::both;
        };
        std::vector<Step> chain;
        for (bool more = true; more;) {
            const Place place = in_.place();
            Step& step = chain.emplace_back(Step{operand(defaults, depth, chain.empty()), place});
            if (depth > 0) members.insert(members.end(), step.nodes.begin(), step.nodes.end());
            if (in_.sees("->")) step.direction = Direction::one_way;
            more = in_.take("--") || in_.take("->");
        }
        const Attributes given = attributes({"", defaults.capacity, defaults.label}, chain.size() > 1);
        if (chain.size() == 1)
            for (const Node node : chain[0].nodes) draft_.set_role(node, given.role);
        for (std::size_t index = 1; index < chain.size(); ++index) {
            const Step& from = chain[index - 1];
            pairs_ += from.nodes.size() * chain[index].nodes.size();
            if (pairs_ > 2 * most_file_links)
                draft_.fail(from.place, fmt::format("a file may have at most {} links", most_file_links));
            for (const Node a : from.nodes)
                for (const Node b : chain[index].nodes)
                    if (!strict_ || !draft_.has_link(a, b))
                        draft_.link(a, b, given.capacity ? given.capacity : given.label, from.direction, from.place);
        }
    }

    /// A subgraph, or nodes with commas between them. At the start of a statement it may be `name = value` instead.
    Nodes operand(const Attributes& defaults, std::size_t depth, bool first) {
        if (in_.take_keyword("subgraph") || in_.sees("{")) {
            in_.take_id();
            return body(defaults, depth + 1);
        }
        Nodes nodes;
        do {
            const Word name = in_.expect_id(first && nodes.empty() ? "a node's name or `}`" : "a node's name");
            if (first && in_.take("=")) {
                in_.expect_id("a value");
                break;
            }
            while (in_.take(":")) in_.expect_id("a port's name");
            nodes.push_back(draft_.node(name));
            if (nodes.back() < known_) continue;
            ++known_;
            draft_.set_role(nodes.back(), defaults.role);
        } while (in_.take(","));
        return nodes;
    }

    Attributes attributes(Attributes values, bool of_edge) {
        while (in_.take("[")) {
            while (!in_.take("]")) {
                const Word name = in_.expect_id("an attribute's name or `]`");
                in_.expect("=");
                const Word value = in_.expect_id("a value");
                if (names_role(name.text)) values.role = value.text;
                if (of_edge && names_capacity(name.text)) values.capacity = draft_.capacity(value, name.text);
                if (of_edge && name.text == "label" && is_plainly_capacity(value.text))
                    values.label = draft_.capacity(value, "");
                if (!in_.take(",")) in_.take(";");
            }
        }
        return values;
    }

    Draft& draft_;
    DotScanner in_;
    bool strict_ = false;
    Node known_ = 0;
    std::size_t pairs_ = 0;
};

}  // namespace

void read_dot(Draft& draft) {
    Dot{draft}.read();
}

bool looks_like_dot(const Draft& draft) {
    DotScanner in{draft};
    in.take_keyword("strict");
    if (!in.take_keyword("graph") && !in.take_keyword("digraph")) return false;
    in.take_id();
    return in.sees("{");
}

}  // namespace sdd::fabric::files
