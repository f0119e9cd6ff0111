// One planning of a demand file, from its inputs to its plan. For the main thread.
#pragma once

#include "controller/settings.hpp"
#include "planner/matrix.hpp"

namespace sdd::planner {

/// Also sets the mode that a plan's policies need, since no controller will start and stop their queues.
void choose_algorithm(controller::Settings& settings, std::string_view name, std::vector<Diagnostic>& warnings);

struct Job {
    /// If the settings list no hosts, they are the matrix's.
    Job(controller::Settings given, const Matrix& bytes);

    /// In place of the settings' weights.
    void set_weights(const Matrix& weights);

    /// With `fill`, gives away the time and the rate that the demand does not need.
    void make_plan(bool fill);

    [[nodiscard]] const std::string& name_of(std::uint32_t host) const { return settings.hosts[host].name; }

    controller::Settings settings;
    circuit::Demand demand;
    circuit::Plan plan;
    circuit::Outcome outcome;
};

}  // namespace sdd::planner
