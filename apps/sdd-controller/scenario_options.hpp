// The options that describe a simulation. For the main thread.
#pragma once

#include <array>

#include "fabric_options.hpp"
#include "simulate/scenario.hpp"

namespace sdd {

class ScenarioOptions {
public:
    std::vector<Argument> arguments();
    /// Reads the files, and prints their warnings. Throws InputError.
    [[nodiscard]] simulate::Scenario load() const;
    /// The files that load() reads.
    [[nodiscard]] std::vector<std::string> inputs() const;

private:
    using Text = std::optional<std::string>;

    [[nodiscard]] controller::Settings load_settings() const;
    void choose_algorithm(controller::Settings& settings) const;
    void add_traffic(simulate::Scenario& scenario) const;
    void add_faults(simulate::Scenario& scenario) const;

    FabricOptions fabric_;
    Text config_, hosts_, algorithm_, mode_, lead_, margin_, report_every_;
    Text workload_, change_at_, load_, frame_, duration_;
    std::vector<std::string> traffic_;
    Text clock_error_, control_delay_, control_jitter_, control_loss_, seed_;
    std::vector<std::string> clock_offsets_;
    std::array<std::vector<std::string>, 5> incidents_;  ///< By their kinds.
};

}  // namespace sdd
