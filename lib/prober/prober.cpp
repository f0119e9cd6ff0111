#include "prober/prober.hpp"

#include <arpa/inet.h>

#include <algorithm>

#include <fmt/format.h>

#include "core/refusal.hpp"
#include "prober/forks.hpp"

namespace sdd::prober {
namespace {

namespace repac = fabric::repac;

/// The TTL is what `via repac ttl` makes of 64. No sum of a few bits of the port gives port 0.
constexpr Header reference_header{.sport = 0xD6B5, .dport = Request::first_port, .ttl = 0x4F};

Experiment experiment_for(const Request& request, Field field, Family family) {
    Experiment experiment{.reference = reference_header, .checks = request.checks, .seed = request.seed};
    experiment.flow_bits = {.sport = 0x3FFF,
                            .dport = Request::last_port - Request::first_port,
                            .label = family == Family::ipv6 ? 0xFFFFFU : 0U};
    for (unsigned place = 0; place < repac::width_of(field); ++place) {
        Header& bit = experiment.bits.emplace_back();
        if (field == Field::sport) bit.sport = static_cast<std::uint16_t>(1U << place);
        if (field == Field::label) bit.label = 1U << place;
        if (field == Field::ttl) bit.ttl = static_cast<std::uint8_t>(0x10U << place);
    }
    return experiment;
}

/// Looks only at the hops that a choice leads to. The others tell nothing new, and may mislead: a switch with several
/// ways back can answer from the address of whichever its own hash picks.
class Tracing {
public:
    Tracing(Tracer& tracer, std::span<const std::uint32_t> forks) : tracer_(tracer), forks_(forks) {}

    /// A probe that expires cannot have the header's TTL, which switches may hash. But all probes of one hop have the
    /// same, so under a linear hash it drops out of their differences.
    Trail by_expiry(Header header) {
        Trail trail(forks_.size());
        for (std::size_t hop = 0; hop < trail.size(); ++hop) {
            if (forks_[hop] < 2) continue;
            header.ttl = static_cast<std::uint8_t>(hop + 1);
            const std::optional<AddressBytes> address = tracer_.by_expiry(header);
            if (!address) throw Error("the paths to this destination differ in length, so they are not ECMP's");
            trail[hop] = *address;
        }
        return trail;
    }

    /// A switch records the address by which it sends, so one that chooses is looked at too.
    Trail by_record(const Header& header) {
        Trail trail = tracer_.by_record(header);
        if (trail.size() != forks_.size()) {
            throw Error(
                fmt::format("{} of the {} switches recorded themselves in a probe, so the TTL's marks cannot "
                            "be followed. Probe --field sport, or compute the pathmap from the switches' "
                            "settings",
                            trail.size(), forks_.size()));
        }
        for (std::size_t hop = 0; hop < trail.size(); ++hop)
            if (forks_[hop] < 2 && (hop + 1 == trail.size() || forks_[hop + 1] < 2)) trail[hop] = {};
        return trail;
    }

private:
    Tracer& tracer_;
    std::span<const std::uint32_t> forks_;
};

std::vector<std::string> doubts_about(const Survey& survey, std::span<const std::uint32_t> forks, Field field) {
    std::vector<std::string> doubts;
    std::uint64_t paths = 1;
    for (std::size_t hop = 0; hop < forks.size(); ++hop) {
        if (forks[hop] < 2) continue;
        paths = std::min<std::uint64_t>(paths * forks[hop], UINT32_MAX);
        const std::size_t seen = survey.hops[hop].switches.size();
        // A record names the link by which a switch sends.
        const bool shows_next_choice = field == Field::ttl && hop + 1 < forks.size() && forks[hop + 1] > 1;
        if (seen < forks[hop] || (seen > paths && !shows_next_choice)) {
            doubts.push_back(fmt::format("hop {} answered from {}, where the topology has a choice of {}", hop + 1,
                                         seen == 1 ? "one address" : fmt::format("{} addresses", seen), forks[hop]));
        }
    }
    return doubts;
}

std::vector<std::uint32_t> forks_towards(const std::string& destination, Tracer& tracer,
                                         const fabric::Topology& topology) {
    const std::size_t switches = tracer.count_switches(reference_header);
    if (switches == 0)
        refuse("no switch routes between this host and " + destination + "; probe a host in another rack");
    std::vector<std::uint32_t> forks = forks_of(topology, switches);
    if (forks.empty()) {
        refuse(
            fmt::format("this is another fabric than `{}`: {} is {} switches away, and no shortest path there has "
                        "that many",
                        topology.title(), destination, switches));
    }
    if (std::ranges::max(forks) < 2) {
        refuse(fmt::format("in `{}` there is only one path to a host as near as {}; probe one that is further away",
                           topology.title(), destination));
    }
    return forks;
}

}  // namespace

Prefix parse_host_address(const std::string& text) {
    Prefix address{.family = Family::ipv4, .length = 32};
    if (inet_pton(AF_INET, text.c_str(), address.bytes.data()) != 1) {
        address = {.family = Family::ipv6, .length = 128};
        if (inet_pton(AF_INET6, text.c_str(), address.bytes.data()) != 1)
            refuse("expected a host's IPv4 or IPv6 address, but found `" + text + "`");
    }
    // Unspecified, loopback, link-local, mapped, multicast and reserved addresses.
    const std::array unrouted{Prefix{{}, Family::ipv4, 8},          Prefix{{127}, Family::ipv4, 8},
                              Prefix{{169, 254}, Family::ipv4, 16}, Prefix{{224}, Family::ipv4, 3},
                              Prefix{{}, Family::ipv6, 80},         Prefix{{0xFE, 0x80}, Family::ipv6, 10},
                              Prefix{{0xFF}, Family::ipv6, 8}};
    if (std::ranges::any_of(unrouted, [&](const Prefix& block) { return block.contains(address); }))
        refuse("`" + text + "` is not the address of one host across a fabric");
    return address;
}

void require_probeable(Field field, Family family) {
    if (field != Field::ttl && field != Field::label && field != Field::sport)
        refuse(fmt::format("marks go in ttl, label or sport, not in {}", to_string(field)));
    if (field == Field::label && family == Family::ipv4)
        refuse("only IPv6 has a flow label; give an IPv6 address, or --field ttl or sport");
    if (field == Field::ttl && family == Family::ipv6) {
        refuse(
            "the hop limit cannot be probed: a probe that expires cannot keep its high bits, and IPv6 has no "
            "Record Route. Use --field label or sport, or compute the pathmap from the switches' settings");
    }
}

Findings probe(Wire& wire, const Endpoints& ends, const fabric::Topology& topology, const Request& request) {
    if (request.field) require_probeable(*request.field, ends.family);
    Tracer tracer{wire, ends, request.pace, static_cast<std::uint16_t>(request.seed)};
    const std::vector<std::uint32_t> forks = forks_towards(ends.text_of(ends.destination), tracer, topology);
    Tracing tracing{tracer, forks};
    const auto study = [&](Field field) {
        const Survey survey = learn(experiment_for(request, field, ends.family), [&](const Header& header) {
            return field == Field::ttl ? tracing.by_record(header) : tracing.by_expiry(header);
        });
        return Findings{ends, field, survey, tracer.sent(), tracer.repeated(), doubts_about(survey, forks, field)};
    };
    if (request.field) return study(*request.field);

    const Field first = ends.family == Family::ipv4 ? Field::ttl : Field::label;
    std::string why = "no mark in it moved a probe";
    try {
        if (Findings findings = study(first); findings.survey.moved) return findings;
    } catch (const Error& error) {
        why = error.what();
    }
    Findings findings = study(Field::sport);
    findings.doubts.push_back(fmt::format("sport was probed in place of {}: {}", to_string(first), why));
    return findings;
}

repac::Pathmap Findings::pathmap(const fabric::Topology& topology) const {
    if (!survey.has_choice()) {
        throw Error(
            "every probe took the same path: the switches hash neither ports nor this field, or only one path "
            "is up. On Linux routers, see fib_multipath_hash_policy");
    }
    if (!survey.moved) {
        throw Error(fmt::format("no mark moved a probe: the switches' choice does not depend on {}. Try {}",
                                to_string(field), field == Field::sport ? "another --field" : "--field sport"));
    }
    repac::Pathmap map{repac::Identity::of(topology), ends.family, true};
    for (std::size_t place = 0; place < survey.hops.size(); ++place) {
        const LearnedHop& learned = survey.hops[place];
        if (learned.switches.size() < 2) continue;
        repac::Hop hop{fmt::format("hop {}", place + 1), static_cast<std::uint32_t>(learned.switches.size())};
        if (learned.linear) {
            hop.offsets[field] = learned.offsets;
        } else {
            hop.not_linear = "its probes broke equation 3";
            hop.moved_by = {field};
        }
        // A record may show one choice twice: in the link, and in the switch that it leads to.
        const bool told =
            !map.hops.empty() && map.hops.back().next_hops == hop.next_hops && map.hops.back().offsets == hop.offsets;
        if (!told || field != Field::ttl) map.hops.push_back(hop);
    }
    return map;
}

}  // namespace sdd::prober
