#include "controller/describe.hpp"

#include <fmt/core.h>

#include "controller/capacity.hpp"
#include "core/format.hpp"
#include "present/table.hpp"

namespace sdd::controller {
namespace {

constexpr std::size_t longest = 200;

/// Each pair's ends, and then `detail(pair)`.
std::string list(const Settings& settings, const auto& pairs, const auto& detail) {
    std::string text;
    for (const auto& pair : pairs) {
        if (text.size() > longest) return text + " ...";
        text += fmt::format(" {}>{}{}", settings.hosts[pair.source].name, settings.hosts[pair.destination].name,
                            detail(pair));
    }
    return text.empty() ? " none" : text;
}

}  // namespace

std::string describe(const Settings& settings, const std::vector<circuit::Plan::Slot>& slots) {
    std::string text;
    for (const circuit::Plan::Slot& slot : slots) {
        if (text.size() > longest) return fmt::format("{} | ... ({} slots)", text, slots.size());
        text += fmt::format("{}{}:{}", text.empty() ? "" : " | ",
                            rounded_duration(static_cast<double>(slot.duration.count())),
                            list(settings, slot.circuits, [](const auto&) { return ""; }));
    }
    return text.empty() ? "no circuits" : text;
}

std::string describe(const Settings& settings, const Period& period) {
    const double link = carried_in(settings.fabric.period, settings.fabric.link);
    const auto part = [link](const auto& pair) {
        return " " + percentage(static_cast<double>(pair.bytes.bytes) / link);
    };
    const auto rate = [](const auto& pair) {
        return " " + rounded_rate(static_cast<double>(pair.rate.bits_per_second));
    };
    return fmt::format("period {}\n  demand:{}\n  {}: {}\n  rates:{}", to_string(period.start),
                       list(settings, period.demand.pairs, part), period.changed ? "new slots" : "slots",
                       describe(settings, period.plan.slots), list(settings, period.plan.rates, rate));
}

}  // namespace sdd::controller
