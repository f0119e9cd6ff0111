#include "path/routes.hpp"

#include <algorithm>

#include "classify/rule_compiler.hpp"

namespace sdd {

Routes::Routes(const PathTable& table) {
    std::vector<MappingEdit> edits;
    for (const auto& [rank, rule] : table.rules()) {
        rules_.push_back(rule);
        resolves_ |= rule.resolves();
        edits.push_back({.rank = rules_.size(), .after = Mapping{rule.match, static_cast<RuleId>(rules_.size())}});
    }
    if (!edits.empty()) classifier_.apply(*RuleCompiler{}.compile(edits));

    // A prefix comes before those within it.
    for (const auto& [order, ids] : table.decapsulated()) {
        const PathId first = first_address(ids);
        const auto host_bits = static_cast<std::uint32_t>(std::uint64_t{UINT32_MAX} >> ids.length);
        if (!ends_here(first)) endings_.push_back({first, PathId{static_cast<std::uint32_t>(first) | host_bits}});
    }
}

const PathStatement* Routes::rule_for(const FlowKey& key) const noexcept {
    RuleId id = no_rule;
    classify({&key, 1}, {&id, 1});
    return id == no_rule ? nullptr : &rule(id);
}

bool Routes::ends_here(PathId path) const noexcept {
    const auto range = std::ranges::lower_bound(endings_, path, {}, &Range::last);
    return range != endings_.end() && range->first <= path;
}

}  // namespace sdd
