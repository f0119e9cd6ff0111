// The options that describe a fabric, for the subcommands that take them. For the main thread.
#pragma once

#include "apps/common/option.hpp"
#include "controller/settings.hpp"

namespace sdd {

/// Throws InputError.
std::uint32_t parse_count(std::string_view text);

struct FabricOptions {
    std::vector<Argument> arguments();
    /// Refuses the command unless the link, the period, the delay and the packet rate were all given.
    void require_basics() const;
    /// `fabric` with the options that were given, checked.
    [[nodiscard]] circuit::Fabric applied_to(circuit::Fabric fabric) const;
    /// The controller's file, if there is one, or else the defaults for `otherwise`. The options override either.
    [[nodiscard]] controller::Settings settings(const std::optional<std::string>& file,
                                                const circuit::Fabric& otherwise,
                                                std::vector<Diagnostic>& warnings) const;

    std::optional<std::string> link;
    std::optional<std::string> period;
    std::optional<std::string> reconfig;
    std::optional<std::string> packet_rate;
    std::optional<std::string> shortest_slot;
    std::optional<std::string> mtu;
    std::optional<std::string> rack_hosts;
    std::optional<std::string> paths;
};

}  // namespace sdd
