#include "prober/learn.hpp"

#include <algorithm>
#include <map>
#include <optional>
#include <random>
#include <set>
#include <span>

#include <sdd/error.hpp>

namespace sdd::prober {
namespace {

constexpr std::uint32_t checks_per_flow = 4;
constexpr int repeats_of_reference = 3;

/// Asks the fabric once for each header.
class Trails {
public:
    explicit Trails(const Trace& trace) : trace_(trace) {}

    const Trail& of(const Header& header) {
        const auto known = known_.find(header);
        return known != known_.end() ? known->second : known_.emplace(header, trace_(header)).first->second;
    }

    AddressBytes at(const Header& header, std::size_t hop) { return of(header).at(hop); }

    [[nodiscard]] std::vector<AddressBytes> seen_at(std::size_t hop) const {
        std::set<AddressBytes> seen;
        for (const auto& [header, trail] : known_) seen.insert(trail.at(hop));
        return {seen.begin(), seen.end()};
    }

private:
    const Trace& trace_;
    std::map<Header, Trail> known_;
};

/// The numbers of one hop's switches. That of the reference is 0, and XOR of differences is XOR of numbers.
class Numbering {
public:
    Numbering(Trails& trails, const Header& reference, std::size_t hop)
        : trails_(trails),
          reference_(reference),
          hop_(hop),
          ways_{Header{}},
          numbers_{{trails.at(reference, hop), 0}} {}

    /// The number of the switch that `header` reaches, unless it is one that could get none.
    std::optional<std::uint32_t> number(const Header& header) {
        const AddressBytes address = trails_.at(header, hop_);
        if (!numbers_.contains(address) && consistent_) double_with(header ^ reference_);
        const auto found = numbers_.find(address);
        return found == numbers_.end() ? std::nullopt : std::optional{found->second};
    }

    [[nodiscard]] bool consistent() const { return consistent_; }

    [[nodiscard]] std::vector<AddressBytes> by_number() const {
        std::vector<AddressBytes> switches(numbers_.size());
        for (const auto& [address, number] : numbers_) switches[number] = address;
        return switches;
    }

private:
    /// Under a linear hash, a difference that leads to one new switch leads to a new one from each that is known.
    void double_with(const Header& difference) {
        const std::size_t known = ways_.size();
        if (2 * known > max_switches_at_hop) {
            throw Error("more than " + std::to_string(max_switches_at_hop) + " switches answer at hop " +
                        std::to_string(hop_ + 1) + ", which is more than a pathmap can be learned for");
        }
        for (std::size_t from = 0; from < known && consistent_; ++from) {
            const Header way = ways_[from] ^ difference;
            consistent_ = numbers_.emplace(trails_.at(reference_ ^ way, hop_), ways_.size()).second;
            ways_.push_back(way);
        }
    }

    Trails& trails_;
    Header reference_;
    std::size_t hop_;
    std::vector<Header> ways_;  ///< By number: a difference from the reference that leads there.
    std::map<AddressBytes, std::uint32_t> numbers_;
    bool consistent_ = true;
};

template <typename Value>
Value sum_of(std::span<const Value> parts, std::uint32_t mark) {
    Value sum{};
    for (std::size_t bit = 0; bit < parts.size(); ++bit)
        if ((mark >> bit & 1U) != 0) sum = sum ^ parts[bit];
    return sum;
}

/// Switches mostly order a group by address. Numbered so, a learned pathmap can be laid beside a computed one.
void number_by_address(LearnedHop& hop) {
    std::vector<AddressBytes> sorted = hop.switches;
    std::ranges::sort(sorted);
    const auto rank = [&](std::uint32_t number) {
        return static_cast<std::uint32_t>(std::ranges::lower_bound(sorted, hop.switches[number]) - sorted.begin());
    };
    const auto offset = [&](std::uint32_t number) { return rank(number) ^ rank(0); };
    for (std::uint32_t number = 1; number < sorted.size(); ++number) {
        const std::uint32_t rest = number & (number - 1);
        if (offset(number) != (offset(rest) ^ offset(number ^ rest))) return;
    }
    std::ranges::transform(hop.offsets, hop.offsets.begin(), offset);
    hop.switches = sorted;
}

class Learner {
public:
    Learner(const Experiment& experiment, const Trace& trace)
        : experiment_(experiment), trace_(trace), trails_(trace), random_(experiment.seed) {}

    Survey run() {
        require_steady_path();
        probe_bits();
        Header flow;
        for (; survey_.checks < experiment_.checks; ++survey_.checks) {
            if (survey_.checks % checks_per_flow == 0) flow = random_flow();
            if (check(flow, random_mark())) ++survey_.held;
        }
        require_steady_path();
        conclude();
        return survey_;
    }

private:
    void require_steady_path() {
        const Trail& first = trails_.of(experiment_.reference);
        for (int repeat = 0; repeat < repeats_of_reference; ++repeat) {
            if (trace_(experiment_.reference) == first) continue;
            throw Error(
                "the same header took two paths: the fabric balances by packet or flowlet, or its routes "
                "changed meanwhile. A pathmap needs paths that the header decides");
        }
    }

    void probe_bits() {
        const Header& reference = experiment_.reference;
        survey_.hops.resize(trails_.of(reference).size());
        for (std::size_t hop = 0; hop < survey_.hops.size(); ++hop) {
            Numbering& numbering = numberings_.emplace_back(trails_, reference, hop);
            for (const Header& bit : experiment_.bits) {
                survey_.hops[hop].offsets.push_back(numbering.number(reference ^ bit).value_or(0));
                survey_.moved |= trails_.of(reference ^ bit) != trails_.of(reference);
            }
        }
    }

    bool check(const Header& flow, std::uint32_t mark) {
        const Header marked = flow ^ sum_of<Header>(experiment_.bits, mark);
        survey_.moved |= trails_.of(flow) != trails_.of(marked);
        bool held = true;
        for (std::size_t hop = 0; hop < survey_.hops.size(); ++hop) {
            const auto before = numberings_[hop].number(flow);
            const auto after = numberings_[hop].number(marked);
            if (before && after && (*before ^ *after) == sum_of<std::uint32_t>(survey_.hops[hop].offsets, mark))
                continue;
            held = survey_.hops[hop].linear = false;
        }
        return held;
    }

    void conclude() {
        for (std::size_t place = 0; place < survey_.hops.size(); ++place) {
            LearnedHop& hop = survey_.hops[place];
            hop.linear = hop.linear && numberings_[place].consistent();
            if (hop.linear) {
                hop.switches = numberings_[place].by_number();
                number_by_address(hop);
                continue;
            }
            hop.switches = trails_.seen_at(place);
            hop.offsets.clear();
        }
    }

    Header random_flow() {
        const Header& free = experiment_.flow_bits;
        // A braced list is evaluated in order, so a seed gives the same flows everywhere.
        return experiment_.reference ^ Header {
            static_cast<std::uint16_t>(random_() & free.sport), static_cast<std::uint16_t>(random_() & free.dport),
                static_cast<std::uint32_t>(random_() & free.label), static_cast<std::uint8_t>(random_() & free.ttl)
        };
    }

    std::uint32_t random_mark() {
        return static_cast<std::uint32_t>(1 + random_() % ((1U << experiment_.bits.size()) - 1));
    }

    const Experiment& experiment_;
    const Trace& trace_;
    Trails trails_;
    std::mt19937 random_;
    std::vector<Numbering> numberings_;
    Survey survey_;
};

}  // namespace

bool Survey::linear() const {
    return std::ranges::all_of(hops, &LearnedHop::linear);
}

bool Survey::has_choice() const {
    return std::ranges::any_of(hops, [](const LearnedHop& hop) { return hop.switches.size() > 1; });
}

Survey learn(const Experiment& experiment, const Trace& trace) {
    return Learner{experiment, trace}.run();
}

}  // namespace sdd::prober
