#include "allot/policies.hpp"

#include <filesystem>
#include <fstream>
#include <map>
#include <set>

#include <fmt/core.h>

#include "fabric/draft_directory.hpp"
#include "fabric/export_formats.hpp"
#include "grammar/print.hpp"

namespace sdd::allot {
namespace {

namespace fs = std::filesystem;

/// Ahead of queues that have the usual priority, so that the host's other traffic cannot take the guarantee.
constexpr int priority = 16;

std::string heading(std::string_view command) {
    return fmt::format("# Written by sdd-fabric {}.", command);
}

std::string path_statement(const Fabric& fabric, const Grant& grant) {
    std::vector<std::uint64_t> rates;
    rates.reserve(grant.legs.size());
    for (const Grant::Leg& leg : grant.legs) rates.push_back(leg.rate.bits_per_second);
    const std::vector<std::uint32_t> weights = manager::weights_for(rates);
    std::string text = "path " + to_string(grant.match) + " via xpath";
    for (std::size_t index = 0; index < weights.size(); ++index) {
        text += (index == 0 ? " " : ", ") + to_string(fabric::Block{grant.legs[index].route.id});
        if (weights.size() > 1) text += fmt::format(" weight {}", weights[index]);
    }
    return text + " from " + to_string(fabric::Block{fabric.addresses.host(grant.from)}) + "\n";
}

class Writer {
public:
    Writer(const Fabric& fabric, const Allotment& allotment)
        : fabric_(fabric), command_(allotment.command), grants_(allotment.grants) {
        for (const Grant& grant : grants_) {
            sent_[grant.from].push_back(&grant);
            // A receiver that ends paths itself needs a policy too.
            if (grant.legs.front().route.id != 0 && ends_paths(grant.to)) sent_[grant.to];
        }
    }

    void write_all(const std::string& step, std::vector<HostPolicy>& policies) const {
        for (const auto& [host, grants] : sent_) policies.push_back({step, host, policy_of(host)});
    }

    void take(const Step& step, std::vector<HostPolicy>& policies) {
        std::set<Node> hosts;
        for (const Step::Move& move : step.moves) {
            grants_[move.grant].legs.front().route = move.to;
            hosts.insert(grants_[move.grant].from);
        }
        for (const Node host : hosts) policies.push_back({step.name, host, policy_of(host)});
    }

private:
    [[nodiscard]] bool ends_paths(Node host) const {
        return fabric_.plan.options().to_hosts || fabric_.topology().relays(host);
    }

    [[nodiscard]] std::string policy_of(Node host) const {
        std::string text = heading(command_) + "\n";
        for (const Grant* grant : sent_.at(host)) {
            if (grant->is_paced) {
                const std::string queue = quote_name(command_ + "_" + grant->name);
                text += fmt::format("queue {0} priority {1} rate {2}\nmap {3} to {0}\n", queue, priority,
                                    to_string(grant->rate), to_string(grant->match));
            }
            if (grant->legs.front().route.id != 0) text += path_statement(fabric_, *grant);
        }
        if (!ends_paths(host)) return text;
        for (const Prefix& ids : fabric_.plan.ending_at(host)) text += "decapsulate " + to_string(ids) + "\n";
        return text;
    }

    const Fabric& fabric_;
    std::string command_;
    std::vector<Grant> grants_;
    std::map<Node, std::vector<const Grant*>> sent_;
};

/// Only what an earlier drain wrote, by its place and its first line.
void remove_other_steps(const fs::path& directory, const std::set<fs::path>& kept) {
    std::error_code ignored;
    for (const fs::path& step : std::vector<fs::path>(fs::directory_iterator(directory, ignored), {})) {
        const std::string name = step.filename();
        if (name != "start" && !name.starts_with("step-") && !name.starts_with("restore-")) continue;
        if (!fs::is_directory(fs::symlink_status(step, ignored))) continue;
        for (const fs::path& file : std::vector<fs::path>(fs::directory_iterator(step, ignored), {})) {
            if (kept.contains(name / file.filename()) || file.extension() != ".sdd" ||
                !fs::is_regular_file(file, ignored))
                continue;
            std::string line;
            if (std::getline(std::ifstream(file), line); line == heading("drain")) fs::remove(file, ignored);
        }
        fs::remove(step, ignored);  // If it is now empty.
    }
}

}  // namespace

std::vector<HostPolicy> policies_of(const Fabric& fabric, const Allotment& allotment) {
    std::vector<HostPolicy> policies;
    Writer writer(fabric, allotment);
    writer.write_all(allotment.steps ? "start" : "", policies);
    if (!allotment.steps) return policies;
    for (const Step& step : *allotment.steps) writer.take(step, policies);
    return policies;
}

std::string file_name(const Topology& topology, const HostPolicy& policy) {
    return fs::path(policy.step) / (fabric::file_stem(topology, policy.host) + ".sdd");
}

void write_policies(const Topology& topology, std::span<const HostPolicy> policies, const std::string& directory) {
    fabric::DraftDirectory draft(directory);
    std::set<fs::path> names;
    for (const HostPolicy& policy : policies) draft.add(*names.emplace(file_name(topology, policy)).first, policy.text);
    draft.commit();
    if (!policies.empty() && !policies.front().step.empty()) remove_other_steps(directory, names);
}

}  // namespace sdd::allot
