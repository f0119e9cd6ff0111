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

Routes::Routes(const PathTable& table) : unmarked_(table.unmarked()) {
    for (const auto& [rank, rule] : table.rules()) add(rule);
    std::ranges::stable_partition(rules_, &PathStatement::goes_first);
    std::vector<MappingEdit> edits;
    for (RuleId id = 1; id <= rules_.size(); ++id) edits.push_back({.rank = id, .after = Mapping{rule(id).match, id}});
    if (!edits.empty()) classifier_.apply(*RuleCompiler{}.compile(edits));

    // A prefix comes before those within it.
    for (const auto& [order, ids] : table.decapsulated()) {
        const PathId first = first_address(ids);
        const auto host_bits = static_cast<std::uint32_t>(std::uint64_t{UINT32_MAX} >> ids.length);
        if (!ends_here(first)) endings_.push_back({first, PathId{static_cast<std::uint32_t>(first) | host_bits}});
    }
}

void Routes::add(const PathStatement& rule) {
    rules_.push_back(rule);
    add_fields(rule.match, fields_read_);
    resolves_ |= rule.resolves();
    tunnels_ |= rule.as<Xpath>() != nullptr;
    if (const auto* repac = rule.as<Repac>()) {
        marks_ = true;
        marks_ports_ |= repac->field == MarkField::sport;
        if (repac->fails_over()) connections_ = std::max(connections_, repac->connections);
    }
}

const Xpath* Routes::xpath_for(const FlowKey& key) const noexcept {
    RuleId id = no_rule;
    classify({&key, 1}, {&id, 1});
    return id == no_rule ? nullptr : rule(id).as<Xpath>();
}

bool Routes::unmarks(std::span<const std::uint8_t> source) const noexcept {
    AddressBytes address{};
    std::ranges::copy(source, address.begin());
    const Family family = source.size() == address.size() ? Family::ipv6 : Family::ipv4;
    return std::ranges::any_of(unmarked_, [&](const Prefix& prefix) { return prefix.contains(family, address); });
}

bool Routes::ends_here(PathId path) const noexcept {
    const auto range = std::ranges::lower_bound(endings_, path, {}, &Range::last);
    return range != endings_.end() && range->first <= path;
}

}  // namespace sdd
