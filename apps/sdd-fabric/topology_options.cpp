#include "topology_options.hpp"

#include "fabric/generators.hpp"
#include "fabric/load.hpp"
#include "grammar/parse.hpp"
#include "present/main.hpp"

namespace sdd {

std::vector<Argument> TopologyOptions::arguments() {
    return {{"TOPOLOGY", &topology_, "An edge list, GraphML or DOT file, or one of " + fabric::family_list()},
            {"--capacity", &capacity_, "Of links that state none (default: 10Gbps)", "RATE"},
            {"--hosts", &hosts_, "Which of a file's nodes are hosts, such as 'srv*'; repeatable", "PATTERN"},
            {"--hosts-relay", &hosts_relay_, "A file's hosts forward for each other, as in BCube"},
            {"--no-hosts", &no_hosts_, "All of a file's nodes are switches, even those with one link"}};
}

fabric::Topology TopologyOptions::load() const {
    if (no_hosts_ && (hosts_relay_ || !hosts_.empty())) refuse("--no-hosts cannot go with --hosts or --hosts-relay");
    fabric::LoadOptions options{.hosts = hosts_, .hosts_relay = hosts_relay_, .no_hosts = no_hosts_};
    apply_option("--capacity", capacity_, parse_rate, options.capacity);
    std::vector<Diagnostic> warnings;
    fabric::Topology topology = fabric::load_topology(topology_, options, warnings);
    warn(warnings);
    return topology;
}

std::vector<Argument> AddressOptions::arguments() {
    return {{"--host-addresses", &hosts_, "Where hosts' addresses come from (default: 198.18.0.0/17)", "PREFIX"},
            {"--link-addresses", &links_, "Where links' addresses come from (default: 198.18.128.0/17)", "PREFIX"}};
}

fabric::AddressPlan AddressOptions::plan(const fabric::Topology& topology) const {
    fabric::AddressPlan::Blocks blocks;
    apply_option("--host-addresses", hosts_, fabric::parse_block, blocks.hosts);
    apply_option("--link-addresses", links_, fabric::parse_block, blocks.links);
    return fabric::AddressPlan{topology, blocks};
}

std::vector<Argument> ExportOptions::arguments() {
    return {{"--export", &directory_, "Write each switch's table and each host's policy here", "DIRECTORY"},
            {"--format", &formats_, "Which of json,ip,frr to export (default: all)", "LIST"},
            {"--only", &only_, "Export just the nodes with such names; repeatable", "PATTERN"},
            {"--ecmp", &ecmp_, "Also export shortest routes to each rack, for packets without a path ID"},
            {"--resolve", &resolve_, "Export policies that ask the manager for their paths"},
            {"--switch-port", &switch_port_, "The name of a switch's first port (default: eth0)", "NAME"},
            {"--host-port", &host_port_, "The name of a host's first port (default: sdd0)", "NAME"}};
}

std::optional<fabric::ExportSettings> ExportOptions::settings() const {
    if (!directory_) {
        if (formats_ || switch_port_ || host_port_ || !only_.empty() || ecmp_ || resolve_)
            refuse("--format, --only, --ecmp, --resolve, --switch-port and --host-port need --export DIRECTORY");
        return std::nullopt;
    }
    fabric::ExportSettings settings{.directory = *directory_, .ecmp = ecmp_, .resolve = resolve_, .only = only_};
    apply_option("--format", formats_, fabric::Formats::from, settings.formats);
    apply_option("--switch-port", switch_port_, fabric::Interfaces::from, settings.switch_ports);
    apply_option("--host-port", host_port_, fabric::Interfaces::from, settings.host_ports);
    return settings;
}

}  // namespace sdd
