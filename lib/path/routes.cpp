#include "path/routes.hpp"

#include <algorithm>

#include "classify/rule_compiler.hpp"
#include "packet/bytes.hpp"
#include "path/decapsulate.hpp"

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

std::uint64_t mac_as_key(const std::uint8_t* mac) noexcept {
    return std::uint64_t{load<std::uint16_t>(mac + 4)} << 32 | load<std::uint32_t>(mac);
}

}  // namespace

Routes::Routes(const PathTable& table) : unmarked_(table.unmarked()) {
    for (const auto& [rank, rule] : table.rules()) add(rule);
    std::ranges::stable_partition(rules_, &PathStatement::goes_first);
    std::vector<MappingEdit> edits;
    for (RuleId id = 1; id <= rules_.size(); ++id) edits.push_back({.rank = id, .after = Mapping{rule(id).match, id}});
    if (!edits.empty()) classifier_.apply(*RuleCompiler{RuleCompiler::Flows::searched}.compile(edits));

    for (const PathStatement& rule : rules_) {
        const auto* choice = rule.as<PathChoice>();
        allowances_.push_back(choice != nullptr ? Allowance::of(*choice) : Allowance{});
        const bool has_one = choice != nullptr && choice->via != Via::xpath && choice->paths.size() == 1;
        only_paths_.push_back(has_one ? choice->paths.data() : nullptr);
        has_only_paths_ |= has_one;
    }

    for (const auto& [locator, host] : table.locators()) {
        (locator ? locators_[mac_as_key(locator->data())] : any_locator_.emplace()) = host;
    }
    ends_routes_ = table.routes_ended().contains(Via::route);
    ends_labels_ = table.routes_ended().contains(Via::mpls);
    guards_routes_ |= ends_routes_ || ends_labels_;
    guards_locators_ |= has_locators();

    // A prefix comes before those within it.
    for (const auto& [order, ids] : table.decapsulated()) {
        const auto first = static_cast<PathId>(first_address(ids));
        const auto host_bits = static_cast<std::uint32_t>(std::uint64_t{UINT32_MAX} >> ids.length);
        if (!ends_here(first)) endings_.push_back({first, PathId{static_cast<std::uint32_t>(first) | host_bits}});
    }
}

void Routes::add(const PathStatement& rule) {
    rules_.push_back(rule);
    add_fields(rule.match, fields_read_);
    resolves_ |= rule.resolves();
    if (const auto* choice = rule.as<PathChoice>()) {
        tunnels_ = true;
        guards_routes_ |= choice->via == Via::route || choice->via == Via::mpls;
        guards_locators_ |= choice->via == Via::garden;
    }
    if (const auto* repac = rule.as<Repac>()) {
        marks_ = true;
        marks_ports_ |= repac->field == MarkField::sport;
        if (repac->fails_over()) connections_ = std::max(connections_, repac->connections);
    }
}

Routes::RuleId Routes::rule_for(const FlowKey& key) const noexcept {
    RuleId id = no_rule;
    classify({&key, 1}, {&id, 1});
    return id;
}

const PathChoice* Routes::choice_for(const FlowKey& key) const noexcept {
    const RuleId id = rule_for(key);
    return id == no_rule ? nullptr : rule(id).as<PathChoice>();
}

const MacAddress* Routes::host_at(const std::uint8_t* destination) const noexcept {
    if (!is_locator(destination)) return nullptr;
    if (const auto listed = locators_.find(mac_as_key(destination)); listed != locators_.end()) return &listed->second;
    return any_locator_ ? &*any_locator_ : nullptr;
}

bool Routes::ends_here(std::span<const std::uint8_t> frame) const noexcept {
    const std::optional<Via> via = encapsulation_of(frame);
    if (via != Via::xpath) return (via == Via::route && ends_routes_) || (via == Via::mpls && ends_labels_);
    return ends_here(*path_of(frame));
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
