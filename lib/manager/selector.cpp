#include "manager/selector.hpp"

namespace sdd::manager {
namespace {

/// A step of SplitMix64 for each byte. Unlike std::hash, it is the same in every build, so managers agree.
std::uint64_t stir(std::uint64_t state, control::ByteView bytes) {
    for (const std::uint8_t byte : bytes) {
        state += 0x9E3779B97F4A7C15 + byte;
        state = (state ^ state >> 30) * 0xBF58476D1CE4E5B9;
        state = (state ^ state >> 27) * 0x94D049BB133111EB;
        state ^= state >> 31;
    }
    return state;
}

}  // namespace

bool keep_through(std::vector<Way>& ways, std::span<const Node> nodes, const Topology& topology) {
    const auto misses = [&](const Way& way) {
        return std::ranges::any_of(nodes, [&](Node node) {
            return std::ranges::none_of(way.arcs, [&](Arc arc) { return head_of(topology, arc) == node; });
        });
    };
    if (std::ranges::all_of(ways, misses)) return false;
    std::erase_if(ways, misses);
    return true;
}

Selector::Selector(const Topology& topology, const Selection& selection) : topology_(&topology), selection_(selection) {
    if (selection.rule == Selection::Rule::traffic) loads_.resize(std::size_t{2} * topology.link_count());
}

void Selector::narrow(std::vector<Way>& ways, const Traffic& traffic, Ends ends, bool asked, Time now) {
    using Rule = Selection::Rule;
    if (selection_.rule == Rule::all) return;
    if (ways.empty()) {
        reconsider(traffic);
        return;
    }
    const std::size_t index = selection_.rule == Rule::fixed    ? 0
                              : selection_.rule == Rule::random ? drawn(ways, traffic)
                                                                : by_traffic(ways, traffic, ends, asked, now);
    std::swap(ways.front(), ways[index]);
    ways.resize(1);
    ways.front().weight = 1;
}

/// The highest of a lot for each, so that the loss of other ways moves nothing.
std::size_t Selector::drawn(const std::vector<Way>& ways, const Traffic& traffic) const {
    const std::uint64_t state = stir(std::uint64_t{selection_.seed} << 32 | traffic.host, traffic.to.bytes);
    return std::ranges::max_element(ways, {}, [&](const Way& way) { return stir(state, way.label); }) - ways.begin();
}

std::size_t Selector::by_traffic(const std::vector<Way>& ways, const Traffic& traffic, Ends ends, bool asked,
                                 Time now) {
    while (!busy_.empty() && now - busy_.front()->asked >= selection_.idle) rest(*busy_.front());
    Choice& choice = choices_[traffic];
    if (choice.busy) count(choice, -1);
    if (asked && choice.busy) {
        busy_.splice(busy_.end(), busy_, *choice.busy);
    } else if (asked) {
        choice = {.is_reply = talking_.contains({ends.second, ends.first}), .busy = busy_.insert(busy_.end(), &choice)};
    }
    if (asked) choice.asked = now;

    const auto kept = std::ranges::find(ways, choice.way.label, &Way::label);
    const std::size_t index = kept != ways.end() ? kept - ways.begin() : lightest(ways, choice.is_reply);
    choice.way = ways[index];
    choice.ends = ends;
    if (choice.busy) count(choice, 1);
    return index;
}

/// The way whose fullest link is the least full; of equals, by their next fullest. One direction of a connection often
/// has only acknowledgements, and nothing says which, so traffic of the same direction as this counts twice.
std::size_t Selector::lightest(const std::vector<Way>& ways, bool is_reply) const {
    std::vector<std::vector<double>> fills;
    for (const Way& way : ways) {
        std::vector<double>& fill = fills.emplace_back();
        for (const Arc arc : way.arcs) {
            const int load = 2 * (loads_[arc][is_reply ? 1 : 0] + 1) + loads_[arc][is_reply ? 0 : 1];
            fill.push_back(load / static_cast<double>(topology_->capacity(link_of(arc)).bits_per_second));
        }
        std::ranges::sort(fill, std::greater{});
    }
    return std::ranges::min_element(fills) - fills.begin();
}

void Selector::count(const Choice& choice, int step) {
    for (const Arc arc : choice.way.arcs) loads_[arc][choice.is_reply ? 1 : 0] += step;
    int& talking = talking_[choice.ends];
    talking += step;
    if (talking == 0) talking_.erase(choice.ends);
}

void Selector::rest(Choice& choice) {
    if (!choice.busy) return;
    count(choice, -1);
    busy_.erase(*choice.busy);
    choice.busy.reset();
}

bool Selector::reconsider(const Traffic& traffic) {
    const auto found = choices_.find(traffic);
    if (found == choices_.end()) return false;
    Choice& choice = found->second;
    if (choice.busy) count(choice, -1);
    choice.way = {};
    if (choice.busy) count(choice, 1);
    return true;
}

void Selector::forget(const Traffic& traffic) {
    const auto found = choices_.find(traffic);
    if (found == choices_.end()) return;
    rest(found->second);
    choices_.erase(found);
}

}  // namespace sdd::manager
