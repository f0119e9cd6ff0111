#include "path/routes.hpp"

#include <algorithm>

#include "classify/rule_compiler.hpp"

namespace sdd {
namespace {

void add_fields(const Match& match, FlowKey& fields) {
    if (match.src.family != Family::none) fields.src.fill(UINT8_MAX);
    if (match.dst.family != Family::none) fields.dst.fill(UINT8_MAX);
    if (match.protocol != Match::any_protocol) fields.protocol = UINT8_MAX;
    if (!match.sport.is_any()) fields.sport = UINT16_MAX;
    if (!match.dport.is_any()) fields.dport = UINT16_MAX;
    fields.has_ports |= !match.sport.is_any() || !match.dport.is_any();
}

}  // namespace

Routes::Routes(const PathTable& table) {
    std::vector<MappingEdit> edits;
    for (const auto& [rank, rule] : table.rules()) {
        rules_.push_back(rule);
        add_fields(rule.match, fields_read_);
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
