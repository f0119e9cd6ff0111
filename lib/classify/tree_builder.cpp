#include "classify/tree_builder.hpp"

#include <algorithm>

#include "classify/split.hpp"

namespace sdd::tree {
namespace {

/// A subtree is rebuilt after as many insertions as it had rules, and at least this many. That keeps it balanced at
/// a cost for each edit that does not grow with its size.
constexpr std::size_t min_edits = 8;

constexpr double max_copies_in_node = 16;

/// How many times a tree may hold each rule, on average. It bounds memory: a tree that runs out of copies gets slower.
double copies_allowed(std::size_t rules) {
    return std::clamp(double{1 << 20} / static_cast<double>(rules + 1), 4.0, 256.0);
}

}  // namespace

/// Where a subtree hangs.
template <Family F>
struct Builder<F>::Place {
    Box<F> region;
    Word link = 0;  ///< The offset of the word that leads to it.
    std::size_t depth = 0;
    double copies = 1;
};

template <Family F>
struct Builder<F>::Node {
    /// A rule that cannot win anywhere in the region. It stays out of the tree's memory until `by` is erased.
    struct Hidden {
        const Rule<F>* rule;
        const Rule<F>* by;
    };

    RuleList rules;  ///< Of a leaf, in order of rank.
    std::vector<Hidden> hidden;
    std::vector<NodePtr> children;  ///< None in a leaf.
    Split<F> split;
    Word offset = 0;
    double child_copies = 1;
    std::size_t inserts_left = 0;

    [[nodiscard]] Place place_of(Word child, const Place& place) const {
        return {split.region_of(child, place.region), offset + cut_words + child, place.depth + 1, child_copies};
    }

    /// Tries only the first and last few of `rules`: enough to thin out heavy overlap, without taking quadratic time.
    bool hide(const Rule<F>* rule, const Box<F>& region) {
        constexpr std::size_t few = 4;
        const Box<F> part = rule->box.within(region);
        for (std::size_t i = 0; i < rules.size(); ++i) {
            if (i == few && rules.size() > 2 * few) i = rules.size() - few;
            if (rules[i]->box.contains(part.low, part.high) && rules[i]->rank < rule->rank) {
                hidden.push_back({rule, rules[i]});
                return true;
            }
        }
        return false;
    }

    void gather(RuleList& all) const {
        all.insert(all.end(), rules.begin(), rules.end());
        for (const Hidden& entry : hidden) all.push_back(entry.rule);
        for (const NodePtr& child : children) {
            if (child) child->gather(all);
        }
    }
};

template <Family F>
Builder<F>::Builder() = default;

template <Family F>
Builder<F>::~Builder() = default;

template <Family F>
auto Builder<F>::root_place() const -> Place {
    return {.region = *to_box<F>(Match{}), .copies = copies_allowed(built_with_)};
}

template <Family F>
bool Builder<F>::begin_edit() {
    if (++edits_ > std::max(built_with_, min_edits)) worn_ = true;
    return !worn_;
}

template <Family F>
void Builder<F>::insert(const Rule<F>& rule) {
    Rule<F>& kept = rules_.emplace_hint(rules_.end(), rule.rank, rule)->second;
    if (!begin_edit()) return;
    write_rule(kept);
    insert(root_, {&kept}, root_place());
    worn_ = !memory_.fits();
}

template <Family F>
void Builder<F>::erase(Rank rank) {
    const auto rule = rules_.extract(rank);
    if (rule.empty() || !begin_edit()) return;
    erase(root_, rule.mapped(), root_place());
    worn_ = !memory_.fits() || rules_.empty();
}

template <Family F>
auto Builder<F>::take_rules() -> Rules {
    root_.reset();
    worn_ = true;
    return std::exchange(rules_, {});
}

template <Family F>
void Builder<F>::rebuild(Rules rules) {
    rules_ = std::move(rules);
    built_with_ = rules_.size();
    edits_ = 0;
    memory_ = {};
    memory_.allocate(1);
    RuleList list;
    for (auto& [rank, rule] : rules_) {
        write_rule(rule);
        list.push_back(&rule);
    }
    root_ = build(std::move(list), root_place());
    // An empty tree is not searched, so its first rule must be published as a new tree.
    if (rules_.empty()) edits_ = min_edits;
    worn_ = false;
}

template <Family F>
void Builder<F>::write_rule(Rule<F>& rule) {
    rule.offset = memory_.allocate(sizeof rule / sizeof(Word));
    memory_.store(rule.offset, rule);
}

/// Rules that no cut separates may overflow a leaf. They are chained through nodes without cells.
template <Family F>
Word Builder<F>::write_leaf(const RuleList& rules) {
    Word link = 0;
    for (std::size_t first = 0; first < rules.size(); first += leaf_rules) {
        const auto count = static_cast<Word>(std::min<std::size_t>(leaf_rules, rules.size() - first));
        const Word leaf = memory_.allocate(leaf_rules);
        for (Word i = 0; i < count; ++i) memory_.store(leaf + i, rules[first + i]->offset);
        const Word rest = std::exchange(link, make_link(leaf, count));
        if (rest == 0) continue;
        const Word node = memory_.allocate(cut_words + 2);
        memory_.store(node + cut_words, std::array{rest, link});
        link = make_link(node, node_flag);
    }
    return link;
}

template <Family F>
auto Builder<F>::build(RuleList rules, const Place& place) -> NodePtr {
    auto node = std::make_unique<Node>();
    node->inserts_left = std::max(rules.size(), min_edits);
    node->rules.reserve(rules.size());
    for (const Rule<F>* rule : rules) {
        if (!node->hide(rule, place.region)) node->rules.push_back(rule);
    }

    // A hidden rule is copied no further, which leaves more copies for the others.
    Place inner = place;
    if (!node->hidden.empty()) {
        inner.copies +=
            (place.copies - 1) * static_cast<double>(node->hidden.size()) / static_cast<double>(node->rules.size());
    }

    std::optional<Split<F>> split;
    if (node->rules.size() > leaf_rules && place.depth < max_depth) {
        const auto max_copies = static_cast<Word>(std::clamp(inner.copies, 1.0, max_copies_in_node));
        split = Split<F>::choose(node->rules, place.region, max_copies);
    }
    if (!split) {
        memory_.set_link(place.link, write_leaf(node->rules));
        return node;
    }
    node->split = *split;
    node->offset = memory_.allocate(cut_words + split->child_count());
    memory_.store(node->offset, split->cut);
    memory_.set_link(place.link, make_link(node->offset, node_flag));
    rules = std::exchange(node->rules, {});
    build_children(*node, rules, inner);
    return node;
}

template <Family F>
void Builder<F>::build_children(Node& node, const RuleList& rules, const Place& place) {
    std::vector<RuleList> lists(node.split.child_count());
    std::size_t copies = 0;
    for (const Rule<F>* rule : rules) {
        const Children children = node.split.children_of(rule->box, place.region);
        for (Word child = children.first; child <= children.last; ++child) lists[child].push_back(rule);
        copies += children.count();
    }
    node.child_copies = place.copies * static_cast<double>(rules.size()) / static_cast<double>(copies);
    node.children.resize(lists.size());
    for (Word child = 0; child < lists.size(); ++child) {
        if (!lists[child].empty()) node.children[child] = build(std::move(lists[child]), node.place_of(child, place));
    }
}

template <Family F>
void Builder<F>::rebuild_with(NodePtr& node, RuleList more, const Place& place) {
    if (node) node->gather(more);
    std::ranges::sort(more, {}, &Rule<F>::rank);
    more.erase(std::unique(more.begin(), more.end()), more.end());
    node = build(std::move(more), place);
}

template <Family F>
void Builder<F>::insert(NodePtr& node, const RuleList& rules, const Place& place) {
    if (!node || rules.size() > node->inserts_left) return rebuild_with(node, rules, place);
    node->inserts_left -= rules.size();
    if (node->children.empty()) {
        RuleList visible;
        for (const Rule<F>* rule : rules) {
            if (!node->hide(rule, place.region)) visible.push_back(rule);
        }
        if (!visible.empty()) rebuild_with(node, std::move(visible), place);
        return;
    }
    for (const Rule<F>* rule : rules) {
        const RuleList one{rule};
        const Children children = node->split.children_of(rule->box, place.region);
        for (Word child = children.first; child <= children.last; ++child) {
            insert(node->children[child], one, node->place_of(child, place));
        }
    }
}

template <Family F>
void Builder<F>::erase(NodePtr& node, const Rule<F>& rule, const Place& place) {
    RuleList revealed;
    bool was_hidden = false;
    std::erase_if(node->hidden, [&](const typename Node::Hidden& entry) {
        if (entry.by == &rule) revealed.push_back(entry.rule);
        was_hidden |= entry.rule == &rule;
        return entry.by == &rule || entry.rule == &rule;
    });
    if (was_hidden) return;

    if (node->children.empty()) {
        std::erase(node->rules, &rule);
        memory_.set_link(place.link, write_leaf(node->rules));
    } else {
        const Children children = node->split.children_of(rule.box, place.region);
        for (Word child = children.first; child <= children.last; ++child) {
            erase(node->children[child], rule, node->place_of(child, place));
        }
    }
    if (!revealed.empty()) insert(node, revealed, place);
}

template class Builder<Family::ipv4>;
template class Builder<Family::ipv6>;

}  // namespace sdd::tree
