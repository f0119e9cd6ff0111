// Whether a fabric can exist, and whether a plan can run on it. It trusts nothing, since users write schedulers too.
#include <fmt/core.h>

#include "circuit/fabric.hpp"
#include "core/format.hpp"

namespace sdd::circuit {
namespace {

template <typename... Values>
[[noreturn]] void refuse_fabric(fmt::format_string<Values...> text, Values&&... values) {
    throw InputError{{.message = fmt::format(text, std::forward<Values>(values)...)}};
}

template <typename... Values>
[[noreturn]] void reject_plan(fmt::format_string<Values...> text, Values&&... values) {
    throw Error{"the plan cannot run: " + fmt::format(text, std::forward<Values>(values)...)};
}

void check_ends(std::uint32_t hosts, std::uint32_t source, std::uint32_t destination) {
    if (source >= hosts || destination >= hosts || source == destination) {
        reject_plan("it joins host {} to host {}, which are not two of the {} hosts", source, destination, hosts);
    }
}

void check_slots(const Fabric& fabric, std::uint32_t hosts, const std::vector<Plan::Slot>& slots) {
    const Duration least = least_slot(fabric);
    Duration left = fabric.period;
    // The last slot in which each host did so. Slots count from 1.
    std::vector<std::size_t> sent(hosts);
    std::vector<std::size_t> received(hosts);
    std::size_t number = 0;
    for (const Plan::Slot& slot : slots) {
        ++number;
        if (slot.duration < least) {
            reject_plan("slot {} lasts {}, and the shortest is {}", number, to_string(slot.duration), to_string(least));
        }
        if (slot.duration > left - fabric.reconfig) {
            reject_plan("slot {} ends after the period of {}", number, to_string(fabric.period));
        }
        left -= fabric.reconfig + slot.duration;
        for (const auto& [source, destination, path] : slot.circuits) {
            check_ends(hosts, source, destination);
            if (sent[source] == number) reject_plan("in slot {}, host {} sends on two circuits", number, source);
            if (received[destination] == number) {
                reject_plan("in slot {}, host {} receives on two circuits", number, destination);
            }
            if (path >= fabric.paths) reject_plan("slot {} uses path {} of {}, from 0", number, path, fabric.paths);
            sent[source] = received[destination] = number;
        }
    }
}

void check_paths(const Fabric& fabric, std::uint32_t hosts, const std::vector<Plan::Slot>& slots) {
    const std::uint32_t most = (fabric.rack_hosts + fabric.paths - 1) / fabric.paths;
    const std::size_t links = std::size_t{hosts / fabric.rack_hosts + 1} * fabric.paths;
    for (std::size_t slot = 0; slot < slots.size(); ++slot) {
        std::vector<std::uint32_t> up(links);
        std::vector<std::uint32_t> down(links);
        for (const auto& [source, destination, path] : slots[slot].circuits) {
            const std::uint32_t from = source / fabric.rack_hosts;
            const std::uint32_t to = destination / fabric.rack_hosts;
            if (from != to && std::max(++up[from * fabric.paths + path], ++down[to * fabric.paths + path]) > most) {
                reject_plan("in slot {}, path {} from rack {} to rack {} is overloaded", slot + 1, path, from, to);
            }
        }
    }
}

void check_rates(const Fabric& fabric, std::uint32_t hosts, const std::vector<Plan::PairRate>& rates) {
    const Rate port = packet_port(fabric);
    std::vector<std::uint64_t> sent(hosts);
    std::vector<std::uint64_t> received(hosts);
    std::vector<std::pair<std::uint32_t, std::uint32_t>> ends;
    const auto charge = [&](std::uint64_t& used, Rate rate, std::string_view direction, std::uint32_t host) {
        if (rate.bits_per_second > port.bits_per_second - used) {
            reject_plan("the rates {} host {} exceed the packet network's {}", direction, host, to_string(port));
        }
        used += rate.bits_per_second;
    };
    for (const auto& [source, destination, rate] : rates) {
        check_ends(hosts, source, destination);
        charge(sent[source], rate, "from", source);
        charge(received[destination], rate, "to", destination);
        ends.emplace_back(source, destination);
    }
    if (!std::ranges::is_sorted(ends)) std::ranges::sort(ends);
    if (const auto twin = std::ranges::adjacent_find(ends); twin != ends.end()) {
        reject_plan("it has two rates from host {} to host {}", twin->first, twin->second);
    }
}

}  // namespace

void check(const Fabric& fabric) {
    if (fabric.link == Rate{} || fabric.link > fastest_link) {
        refuse_fabric("the link's rate must be from 1bps to {}", to_string(fastest_link));
    }
    if (fabric.period <= Duration::zero() || fabric.period > longest_period) {
        refuse_fabric("the period must be above zero and at most {}", to_string(longest_period));
    }
    if (std::min(fabric.reconfig, fabric.shortest_slot) < Duration::zero()) {
        refuse_fabric("the reconfiguration delay and the shortest slot cannot be negative");
    }
    if (fabric.mtu < 68 || fabric.mtu > 65'535) refuse_fabric("the MTU must be from 68 to 65535");
    if (fabric.rack_hosts == 0 || fabric.rack_hosts > most_hosts) {
        refuse_fabric("a rack must have from 1 to {} hosts", most_hosts);
    }
    if (fabric.paths == 0 || fabric.paths > fabric.rack_hosts) {
        refuse_fabric("there must be at least one path, and no more than a rack has hosts ({})", fabric.rack_hosts);
    }
    if (least_slot(fabric) > fabric.period - fabric.reconfig) {
        refuse_fabric("a period of {} has no room for a reconfiguration of {} and {} of {}", to_string(fabric.period),
                      to_string(fabric.reconfig),
                      fabric.shortest_slot == least_slot(fabric) ? "the shortest slot" : "a full frame",
                      to_string(least_slot(fabric)));
    }
}

void check(const Fabric& fabric, std::uint32_t hosts, const Plan& plan) {
    check(fabric);
    check(Demand{.hosts = hosts});
    check_slots(fabric, hosts, plan.slots);
    if (fabric.paths > 1) check_paths(fabric, hosts, plan.slots);
    check_rates(fabric, hosts, plan.rates);
}

}  // namespace sdd::circuit
