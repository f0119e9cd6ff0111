#include "fabric/generators.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include <fmt/format.h>

#include <sdd/error.hpp>

#include "fabric/regular_graph.hpp"

namespace sdd::fabric {
namespace {

using Count = std::uint32_t;

[[noreturn]] void reject(const Blueprint& plan, const std::string& why) {
    throw InputError{{.message = plan.title + ": " + why}};
}

void require(const Blueprint& plan, bool holds, const char* why) {
    if (!holds) reject(plan, why);
}

/// Sizes come as doubles, which cannot overflow and are exact up to the limits.
void set_size(Blueprint& plan, double switches, double hosts, double links) {
    const auto check = [&](double count, Count limit, const char* what) {
        if (count <= limit) return;
        const std::string amount = count < 1e15 ? fmt::format("{:.0f}", count) : "more than 10^15";
        reject(plan, fmt::format("this would have {} {}, and the limit is {}", amount, what, limit));
    };
    check(switches + hosts, max_nodes, "nodes");
    check(links, max_links, "links");
    plan.switches = static_cast<Count>(switches);
    plan.hosts = static_cast<Count>(hosts);
    plan.links.reserve(static_cast<std::size_t>(links));
}

/// Links each of `lower_count` nodes to each of `upper_count`.
void join_all(Blueprint& plan, Node lower, Count lower_count, Node upper, Count upper_count) {
    for (Node a = lower; a < lower + lower_count; ++a)
        for (Node b = upper; b < upper + upper_count; ++b) plan.links.push_back({a, b});
}

void attach_hosts(Blueprint& plan, Count per_rack) {
    for (Count host = 0; host < plan.hosts; ++host) plan.links.push_back({host / per_rack, plan.switches + host});
}

void fattree(Blueprint& plan) {
    const Count k = plan.shape.parameters[0];
    require(plan, k >= 2 && k % 2 == 0, "K, the ports of a switch, must be even and at least 2");
    const double hosts = std::pow(k, 3) / 4;
    set_size(plan, 1.25 * k * k, hosts, 3 * hosts);
    const Count half = k / 2;
    const Count tors = k * half;
    plan.runs = {{"tor", tors}, {"agg", tors}, {"core", half * half}};
    for (Count pod = 0; pod < k; ++pod) join_all(plan, pod * half, half, tors + pod * half, half);
    for (Count agg = 0; agg < tors; ++agg) join_all(plan, tors + agg, 1, 2 * tors + agg % half * half, half);
    attach_hosts(plan, half);
}

void bcube(Blueprint& plan) {
    const Count n = plan.shape.parameters[0];
    const Count k = plan.shape.parameters[1];
    require(plan, n >= 2, "N, the ports of a switch, must be at least 2");
    const double levels = k + 1.0;
    set_size(plan, levels * std::pow(n, k), std::pow(n, levels), levels * std::pow(n, levels));
    plan.hosts_relay = true;
    plan.runs = {{"sw", plan.switches}};
    for (Count level = 0, unit = 1; level <= k; ++level, unit *= n) {
        for (Count server = 0; server < plan.hosts; ++server) {
            const Count others = server / unit / n * unit + server % unit;
            plan.links.push_back({level * (plan.hosts / n) + others, plan.switches + server});
        }
    }
}

void vl2(Blueprint& plan) {
    const Count da = plan.shape.parameters[0];
    const Count di = plan.shape.parameters[1];
    const Count per_rack = plan.shape.parameters[2];
    require(plan, da >= 2 && da % 2 == 0, "DA, the ports of an aggregation switch, must be even and at least 2");
    require(plan, di >= 2 && di % 2 == 0, "DI, the ports of a core switch, must be even and at least 2");
    const Count half = da / 2;
    const double racks = 0.5 * half * di;
    set_size(plan, racks + di + half, racks * per_rack, racks * (4.0 + per_rack));
    const Count tors = half * di / 2;
    plan.runs = {{"tor", tors}, {"agg", di}, {"core", half}};
    for (Count pair = 0; pair < di / 2; ++pair) join_all(plan, pair * half, half, tors + 2 * pair, 2);
    join_all(plan, tors, di, tors + di, half);
    attach_hosts(plan, per_rack);
}

void hyperx(Blueprint& plan) {
    const Count dimensions = plan.shape.parameters[0];
    const Count side = plan.shape.parameters[1];
    const Count per_rack = plan.shape.parameters[2];
    require(plan, dimensions >= 1, "L, the number of dimensions, must be at least 1");
    require(plan, side >= 2, "S, the switches along a dimension, must be at least 2");
    const double switches = std::pow(side, dimensions);
    set_size(plan, switches, switches * per_rack, switches * (per_rack + 0.5 * dimensions * (side - 1)));
    plan.runs = {{"sw", plan.switches}};
    for (Count unit = 1; unit < plan.switches; unit *= side)
        for (Node a = 0; a < plan.switches; ++a)
            for (Count step = 1; a / unit % side + step < side; ++step) plan.links.push_back({a, a + step * unit});
    attach_hosts(plan, per_rack);
}

void jellyfish(Blueprint& plan) {
    std::vector<Count>& parameters = plan.shape.parameters;
    parameters.resize(4, 1);
    const Count switches = parameters[0];
    const Count degree = parameters[1];
    require(plan, switches >= 2, "N, the number of switches, must be at least 2");
    require(plan, degree < switches, "R, the links from a switch to others, must be less than N");
    require(plan, degree >= std::min(switches - 1, 2U),
            "R, the links from a switch to others, is too few to join them");
    require(plan, switches % 2 == 0 || degree % 2 == 0, "N or R must be even, since every link has two ends");
    require(plan, 1.0 * switches * degree <= 1 << 21 && degree <= 256,
            "R may be at most 256, and N times R at most 2097152");
    set_size(plan, switches, 1.0 * switches * parameters[2], switches * (parameters[2] + 0.5 * degree));
    plan.runs = {{"sw", switches}};
    plan.links = random_regular_graph(switches, degree, parameters[3]);
    attach_hosts(plan, parameters[2]);
}

void leafspine(Blueprint& plan) {
    std::vector<Count>& parameters = plan.shape.parameters;
    const Count leaves = parameters[0];
    const Count spines = parameters[1];
    parameters.resize(3, spines);
    require(plan, leaves >= 1, "L, the number of leaves, must be at least 1");
    require(plan, spines >= 1, "S, the number of spines, must be at least 1");
    set_size(plan, 1.0 * leaves + spines, 1.0 * leaves * parameters[2], leaves * (1.0 * spines + parameters[2]));
    plan.runs = {{"leaf", leaves}, {"spine", spines}};
    join_all(plan, 0, leaves, leaves, spines);
    attach_hosts(plan, parameters[2]);
}

void ciscodc(Blueprint& plan) {
    std::vector<Count>& parameters = plan.shape.parameters;
    parameters.resize(3, 24);
    const Count modules = parameters[0];
    const Count pairs = parameters[1];
    require(plan, modules >= 1, "M, the number of aggregation modules, must be at least 1");
    require(plan, pairs >= 1, "A, the pairs of access switches in a module, must be at least 1");
    const double racks = 2.0 * modules * pairs;
    set_size(plan, racks + 2.0 * modules + 2, racks * parameters[2], racks * (2.5 + parameters[2]) + 5.0 * modules + 1);
    const Count tors = 2 * modules * pairs;
    plan.runs = {{"tor", tors}, {"agg", 2 * modules}, {"core", 2}};
    for (Count module = 0; module < modules; ++module)
        join_all(plan, 2 * pairs * module, 2 * pairs, tors + 2 * module, 2);
    join_all(plan, tors, 2 * modules, tors + 2 * modules, 2);
    for (Node first = 0; first < plan.switches; first += 2) plan.links.push_back({first, first + 1});
    attach_hosts(plan, parameters[2]);
}

template <Striping (*stripe)(ClosSize)>
void striped(Blueprint& plan) {
    const std::vector<Count> given = plan.shape.parameters;
    Striping striping;
    try {
        striping = stripe({given[0], given[1], given[2]});
    } catch (const InputError& error) {
        reject(plan, error.diagnostic().message);
    }
    plan.shape.parameters = {given[0], given[1], given.back()};
    leafspine(plan);
    plan.shape.parameters = given;
    for (const std::vector<Count>& row : striping)
        for (const Count cables : row) plan.capacities.push_back({cables * plan.capacity.bits_per_second});
}

struct Generator {
    std::string_view name;
    std::string_view usage;
    Shape::Kind kind;
    std::size_t required;
    std::size_t optional;
    void (*build)(Blueprint&);
};

constexpr std::array generators{
    Generator{"fattree", "K", Shape::Kind::fattree, 1, 0, fattree},
    Generator{"bcube", "N,K", Shape::Kind::bcube, 2, 0, bcube},
    Generator{"vl2", "DA,DI,T", Shape::Kind::vl2, 3, 0, vl2},
    Generator{"hyperx", "L,S,T", Shape::Kind::hyperx, 3, 0, hyperx},
    Generator{"jellyfish", "N,R,T[,SEED]", Shape::Kind::jellyfish, 3, 1, jellyfish},
    Generator{"leafspine", "L,S[,T]", Shape::Kind::leafspine, 2, 1, leafspine},
    Generator{"ciscodc", "M,A[,T]", Shape::Kind::ciscodc, 2, 1, ciscodc},
    Generator{"rotation", "L,K,N[,T]", Shape::Kind::file, 3, 1, striped<rotation_striping>},
    Generator{"grouped", "L,K,N[,T]", Shape::Kind::file, 3, 1, striped<group_striping>},
};

const Generator* generator_for(std::string_view text) {
    std::string name;
    for (const unsigned char letter : text.substr(0, text.find_first_of(":(")))
        if (letter != '-' && letter != '_' && letter != ' ') name += static_cast<char>(std::tolower(letter));
    if (name == "cisco") name = "ciscodc";
    const auto found = std::ranges::find(generators, name, &Generator::name);
    return found == generators.end() ? nullptr : &*found;
}

void read_parameters(Blueprint& plan, const Generator& generator, std::string_view text) {
    const std::string usage = fmt::format("write {}:{}", generator.name, generator.usage);
    std::size_t start = text.find_first_of(":(");
    if (start != text.npos && text[start] == '(' && text.ends_with(')')) text.remove_suffix(1);
    if (start == text.npos || start + 1 == text.size()) reject(plan, "the parameters are missing; " + usage);
    while (start != text.npos) {
        const std::size_t end = text.find(',', start + 1);
        std::string_view word = text.substr(start + 1, end - start - 1);
        while (word.starts_with(' ')) word.remove_prefix(1);
        while (word.ends_with(' ')) word.remove_suffix(1);
        Count value = 0;
        const auto [rest, error] = std::from_chars(word.data(), word.data() + word.size(), value);
        if (error == std::errc::result_out_of_range) reject(plan, fmt::format("`{}` is too large", word));
        if (error != std::errc{} || rest != word.data() + word.size())
            reject(plan, fmt::format("`{}` is not a whole number from 0 up; {}", word, usage));
        plan.shape.parameters.push_back(value);
        start = end;
    }
    // The GARDEN paper's VL2(P).
    if (std::vector<Count>& all = plan.shape.parameters; generator.kind == Shape::Kind::vl2 && all.size() == 1)
        all = {all[0], all[0], 20};
    const std::size_t given = plan.shape.parameters.size();
    if (given < generator.required) reject(plan, "too few parameters; " + usage);
    if (given > generator.required + generator.optional) reject(plan, "too many parameters; " + usage);
    const std::size_t hosts_at = generator.usage.ends_with("N[,T]") ? 3 : 2;
    require(plan, given <= hosts_at || plan.shape.parameters[hosts_at] >= 1,
            "T, the hosts of a rack, must be at least 1");
}

}  // namespace

bool names_family(std::string_view text) {
    return generator_for(text) != nullptr;
}

std::string family_list() {
    std::string list;
    for (const Generator& generator : generators)
        list += fmt::format("{}{}:{}", list.empty() ? "" : ", ", generator.name, generator.usage);
    return list;
}

Topology generate(std::string_view text, Rate capacity) {
    Blueprint plan{.title = std::string{text}, .capacity = capacity};
    const Generator* generator = generator_for(text);
    if (generator == nullptr) reject(plan, "no such family of topologies; there are " + family_list());
    plan.shape.kind = generator->kind;
    read_parameters(plan, *generator, text);
    plan.title = fmt::format("{}:{}", generator->name, fmt::join(plan.shape.parameters, ","));
    generator->build(plan);
    plan.runs.push_back({"h", plan.hosts});
    return Topology{std::move(plan)};
}

Striping striping_of(std::string_view text) {
    const Generator* generator = generator_for(text);
    Blueprint plan{.title = std::string{text}};
    require(plan, generator != nullptr && (generator->name == "rotation" || generator->name == "grouped"),
            "write rotation:L,K,N or grouped:L,K,N");
    read_parameters(plan, *generator, text);
    const std::vector<Count>& given = plan.shape.parameters;
    return (generator->name == "rotation" ? rotation_striping : group_striping)({given[0], given[1], given[2]});
}

}  // namespace sdd::fabric
