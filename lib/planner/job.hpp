// One planning of a demand file, from its inputs to its plan. For the main thread.
#pragma once

#include "controller/settings.hpp"
#include "planner/matrix.hpp"

namespace sdd::planner {

/// Also sets the mode that a plan's policies need, since no controller will start and stop their queues.
void choose_algorithm(controller::Settings& settings, std::string_view name, std::vector<Diagnostic>& warnings);

/// The host that each row of the matrix is. Throws InputError.
std::vector<std::uint32_t> hosts_by_row(const Matrix& matrix, const std::vector<controller::Host>& hosts);

struct Job {
    /// If the settings list hosts, the matrix is of those: by name if it has headings, or else in their order.
    /// Otherwise its headings name them, and one that is an address or a prefix also says what lies behind that host.
    Job(controller::Settings given, const Matrix& bytes);

    /// In place of the settings' weights.
    void set_weights(const Matrix& weights);
    /// `assignment` is HOST=PREFIX.
    void add_prefix(const std::string& assignment);

    /// With `fill`, gives away the time and the rate that the demand does not need.
    void make_plan(bool fill);

    [[nodiscard]] const std::string& name_of(std::uint32_t host) const { return settings.hosts[host].name; }

    controller::Settings settings;
    circuit::Demand demand;
    circuit::Plan plan;
    circuit::Outcome outcome;
};

}  // namespace sdd::planner
