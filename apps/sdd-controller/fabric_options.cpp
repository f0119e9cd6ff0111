#include "fabric_options.hpp"

#include <charconv>

#include "controller/settings_file.hpp"
#include "grammar/parse.hpp"

namespace sdd {

std::uint32_t parse_count(std::string_view text) {
    std::uint32_t count = 0;
    const auto [end, error] = std::from_chars(text.begin(), text.end(), count);
    if (error != std::errc{} || end != text.end()) refuse("expected a whole number, but found " + std::string{text});
    return count;
}

std::vector<Argument> FabricOptions::arguments() {
    return {{"--link", &link, "The rate of a circuit, and of a host's port", "RATE"},
            {"--period", &period, "How much time one plan covers", "TIME"},
            {"--reconfig", &reconfig, "How long the switch carries nothing before each slot", "TIME"},
            {"--packet-rate", &packet_rate, "Each host's rate on the packet network; 0bps if there is none", "RATE"},
            {"--shortest-slot", &shortest_slot, "No slot is shorter than this, or than a full frame", "TIME"},
            {"--mtu", &mtu, "Of a full frame (default: 1500)", "BYTES"},
            {"--rack-hosts", &rack_hosts, "For choosing paths: the hosts in each rack", "N"},
            {"--paths", &paths, "For choosing paths: the switches that join the racks", "N"}};
}

void FabricOptions::require_basics() const {
    std::string missing;
    for (const auto& [text, example] : {std::pair{&link, " --link 10Gbps"},
                                        {&period, " --period 1500us"},
                                        {&reconfig, " --reconfig 30us"},
                                        {&packet_rate, " --packet-rate 1Gbps"}}) {
        if (!*text) missing += example;
    }
    if (!missing.empty()) refuse("the fabric needs more options, such as" + missing + "; or give --config");
}

controller::Settings FabricOptions::settings(const std::optional<std::string>& file, const circuit::Fabric& otherwise,
                                             std::vector<Diagnostic>& warnings) const {
    if (!file) return controller::Settings::for_fabric(applied_to(otherwise));
    return controller::load_settings(*file, warnings,
                                     {.amend_fabric = [this](const auto& fabric) { return applied_to(fabric); }});
}

circuit::Fabric FabricOptions::applied_to(circuit::Fabric fabric) const {
    apply_option("--link", link, parse_rate, fabric.link);
    apply_option("--period", period, parse_duration, fabric.period);
    apply_option("--reconfig", reconfig, parse_duration, fabric.reconfig);
    apply_option("--packet-rate", packet_rate, parse_rate_or_zero, fabric.packet_rate);
    apply_option("--shortest-slot", shortest_slot, parse_duration, fabric.shortest_slot);
    apply_option("--mtu", mtu, parse_count, fabric.mtu);
    apply_option("--rack-hosts", rack_hosts, parse_count, fabric.rack_hosts);
    apply_option("--paths", paths, parse_count, fabric.paths);
    check(fabric);
    return fabric;
}

}  // namespace sdd
