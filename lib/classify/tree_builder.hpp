// Builds the decision tree of one family, and edits it in place. Owned by the control thread.
#pragma once

#include <map>
#include <memory>
#include <vector>

#include "classify/tree_memory.hpp"

namespace sdd::tree {

template <Family F>
class Builder {
public:
    using Rules = std::map<Rank, Rule<F>>;

    Builder();
    ~Builder();

    void insert(const Rule<F>& rule);
    void erase(Rank rank);
    [[nodiscard]] std::size_t size() const { return rules_.size(); }

    /// Edits have outgrown the tree or its memory. Further ones are only noted, and rebuild() must precede publishing.
    [[nodiscard]] bool worn() const { return worn_; }
    /// Leaves the builder empty and worn.
    Rules take_rules();
    /// Starts afresh, in new memory.
    void rebuild(Rules rules);

    Memory& memory() { return memory_; }

private:
    struct Node;
    struct Place;
    using NodePtr = std::unique_ptr<Node>;
    using RuleList = std::vector<const Rule<F>*>;

    [[nodiscard]] Place root_place() const;
    bool begin_edit();
    void write_rule(Rule<F>& rule);
    Word write_leaf(const RuleList& rules);

    /// `rules` are in order of rank.
    NodePtr build(RuleList rules, const Place& place);
    void build_children(Node& node, const RuleList& rules, const Place& place);
    void rebuild_with(NodePtr& node, RuleList more, const Place& place);
    void insert(NodePtr& node, const RuleList& rules, const Place& place);
    void erase(NodePtr& node, const Rule<F>& rule, const Place& place);

    Rules rules_;
    NodePtr root_;
    Memory memory_;
    std::size_t built_with_ = 0;
    std::size_t edits_ = 0;
    bool worn_ = true;
};

}  // namespace sdd::tree
