#include "plan_options.hpp"

namespace sdd {

std::vector<Argument> PlanOptions::arguments() {
    return {{"--paths", &paths_, "Search for N paths for each pair (default: a known family's own, or 4)", "N"},
            {"--sets", &sets_, "Which paths share an ID first: convergent (the default) or disjoint", "ORDER"},
            {"--numbering", &numbering_, "structured, coordinated (the paper's), or best (the default)", "NAME"},
            {"--to-hosts", &to_hosts_, "End paths at the hosts, for switches that cannot decapsulate"},
            {"--ids", &ids_, "Where path IDs come from (default: 198.19.0.0/16, else 100.64.0.0/10)", "PREFIX"},
            {"--table-size", &table_size_, "Refuse a plan that needs more entries on a switch, such as 144K", "N"},
            {"--every-table", &every_table_, "Count all tables, even where one stands for its class"}};
}

fabric::xpath::Options PlanOptions::options() const {
    fabric::xpath::Options chosen{.to_hosts = to_hosts_, .every_table = every_table_};
    const auto apply = [&](const std::string& name, const std::optional<std::string>& text) {
        const auto with = [&](const std::string& value) {
            chosen.set(name, value);
            return chosen;
        };
        apply_option("--" + name, text, with, chosen);
    };
    apply("paths", paths_);
    apply("sets", sets_);
    apply("numbering", numbering_);
    apply("ids", ids_);
    apply("table-size", table_size_);
    return chosen;
}

fabric::xpath::Plan PlanOptions::plan(const fabric::Topology& topology) const {
    ProgressBar bar;
    return fabric::xpath::Plan{topology, options(), shown_on(bar)};
}

}  // namespace sdd
