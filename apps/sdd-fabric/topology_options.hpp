// The options that subcommands share: which fabric, its addresses, and where its files go. For the main thread.
#pragma once

#include "apps/common/option.hpp"
#include "fabric/export.hpp"

namespace sdd {

class TopologyOptions {
public:
    /// TOPOLOGY is the one that is positional.
    std::vector<Argument> arguments();
    /// Prints the warnings.
    [[nodiscard]] fabric::Topology load() const;
    [[nodiscard]] const std::string& given() const { return topology_; }

private:
    std::string topology_;
    std::optional<std::string> capacity_;
    std::vector<std::string> hosts_;
    bool hosts_relay_ = false;
    bool no_hosts_ = false;
};

class AddressOptions {
public:
    std::vector<Argument> arguments();
    [[nodiscard]] fabric::AddressPlan plan(const fabric::Topology& topology) const;

private:
    std::optional<std::string> hosts_;
    std::optional<std::string> links_;
};

class ExportOptions {
public:
    std::vector<Argument> arguments();
    /// Nothing without --export.
    [[nodiscard]] std::optional<fabric::ExportSettings> settings() const;

private:
    std::optional<std::string> directory_;
    std::optional<std::string> formats_;
    std::optional<std::string> switch_port_;
    std::optional<std::string> host_port_;
    std::vector<std::string> only_;
    bool ecmp_ = false;
    bool resolve_ = false;
};

}  // namespace sdd
