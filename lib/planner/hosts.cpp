#include "planner/hosts.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include <fmt/core.h>

#include "grammar/parse.hpp"
#include "planner/sheet.hpp"
#include "present/table.hpp"

namespace sdd::planner {
namespace {

using controller::Host;

/// Throws InputError.
Prefix parse_prefix(const std::string& text) {
    const Match match = parse_match("dst " + text);
    if (match != Match{.dst = match.dst}) throw InputError{{.message = "expected only an address or a prefix"}};
    return match.dst;
}

/// Finds a host by its name, or failing that in another letter case.
class Directory {
public:
    explicit Directory(const std::vector<Host>& hosts) {
        for (std::uint32_t host = 0; host < hosts.size(); ++host) {
            exact_.emplace(hosts[host].name, host);
            loose_.emplace(folded(hosts[host].name), host);
        }
    }

    [[nodiscard]] std::optional<std::uint32_t> find(const std::string& name) const {
        if (const auto found = exact_.find(name); found != exact_.end()) return found->second;
        const auto found = loose_.find(folded(name));
        return found == loose_.end() ? std::nullopt : std::optional{found->second};
    }

private:
    std::map<std::string, std::uint32_t> exact_;
    std::map<std::string, std::uint32_t> loose_;
};

}  // namespace

std::vector<Host> hosts_of(const Matrix& matrix) {
    std::vector<Host> hosts(matrix.hosts);
    for (std::uint32_t host = 0; host < matrix.hosts; ++host) {
        const std::string& name = hosts[host].name = matrix.names.empty() ? std::to_string(host) : matrix.names[host];
        try {
            if (name.find_first_of(".:") != std::string::npos) hosts[host].prefixes.push_back(parse_prefix(name));
        } catch (const InputError&) {  // NOLINT(bugprone-empty-catch): it is only a name
        }
    }
    return hosts;
}

std::vector<std::uint32_t> hosts_by_row(const Matrix& matrix, const std::vector<Host>& hosts) {
    const auto refuse = [&](const std::string& message) {
        throw InputError{{.file = matrix.file, .message = message}};
    };
    const Directory directory(hosts);
    const auto known = [&](const std::string& name) { return directory.find(name).has_value(); };

    std::vector<std::uint32_t> rows(matrix.hosts);
    const auto is_index = [](const std::string& name) { return name.find_first_not_of("0123456789") == name.npos; };
    const bool indexed =
        std::ranges::all_of(matrix.names, is_index) || std::ranges::all_of(hosts, is_index, &Host::name);
    if (matrix.names.empty() || (indexed && !std::ranges::all_of(matrix.names, known))) {
        if (matrix.hosts != hosts.size()) {
            refuse(fmt::format("this has {}, but there are {}", count_of(matrix.hosts, "row"),
                               count_of(hosts.size(), "host")));
        }
        std::iota(rows.begin(), rows.end(), 0);
        return rows;
    }
    for (std::uint32_t row = 0; row < matrix.hosts; ++row) {
        if (!known(matrix.names[row])) refuse("there is no host named " + cited(matrix.names[row]));
        rows[row] = *directory.find(matrix.names[row]);
    }
    return rows;
}

void add_prefix(std::vector<Host>& hosts, const std::string& assignment) {
    const auto refuse = [&](const std::string& why) {
        throw InputError{{.message = fmt::format("--prefix {}: {}", cited(assignment), why)}};
    };
    const std::size_t equals = assignment.rfind('=');
    if (equals == std::string::npos) refuse("expected HOST=PREFIX, as in rack1=198.18.1.0/24");
    const std::string name = assignment.substr(0, equals);
    const std::optional<std::uint32_t> host = Directory(hosts).find(name);
    if (!host) refuse("there is no host named " + cited(name));
    Prefix prefix;
    try {
        prefix = parse_prefix(assignment.substr(equals + 1));
    } catch (const InputError& error) {
        refuse(error.diagnostic().message);
    }
    for (const Host& other : hosts) {
        if (std::ranges::count(other.prefixes, prefix) > 0) refuse(cited(other.name) + " already has this prefix");
    }
    hosts[*host].prefixes.push_back(prefix);
}

}  // namespace sdd::planner
