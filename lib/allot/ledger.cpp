#include "allot/ledger.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "core/format.hpp"

namespace sdd::allot {

Ledger::Account& Ledger::account(Arc arc) {
    if (arc >= places_.size()) places_.resize(arc + 1);
    if (places_[arc] == 0) {
        accounts_.push_back({arc});
        places_[arc] = accounts_.size();
    }
    return accounts_[places_[arc] - 1];
}

void Ledger::add(const Route& route, Bits bits) {
    for (const Arc arc : route.arcs) add(arc, bits);
}

Arc Ledger::narrowest(const Route& route) const {
    return std::ranges::min(route.arcs, {}, [this](Arc arc) { return free(arc); });
}

LinkUse Ledger::fullest() const {
    // Links between switches have the lower numbers.
    const auto rank = [this](const Account& one) {
        return std::pair{static_cast<double>(one.load) / static_cast<double>(bits_of(capacity(one.arc))), ~one.arc};
    };
    const Account top = accounts_.empty() ? Account{} : std::ranges::max(accounts_, {}, rank);
    return {top.arc, rate_of(top.load), capacity(top.arc)};
}

std::string Ledger::describe(Arc arc) const {
    return fmt::format("{} ({} free of {})", manager::arc_name(*topology_, arc), to_string(rate_of(free(arc))),
                       to_string(capacity(arc)));
}

}  // namespace sdd::allot
