// The options that decide an XPath plan. Every subcommand that must agree on path IDs takes them. For the main thread.
#pragma once

#include "apps/common/option.hpp"
#include "fabric/xpath/plan.hpp"
#include "present/progress.hpp"

namespace sdd {

inline fabric::xpath::Progress shown_on(ProgressBar& bar) {
    return [&bar](std::string_view step, double done) { bar.show(step, done); };
}

class PlanOptions {
public:
    std::vector<Argument> arguments();
    [[nodiscard]] fabric::xpath::Options options() const;
    /// With a progress bar.
    [[nodiscard]] fabric::xpath::Plan plan(const fabric::Topology& topology) const;

private:
    std::optional<std::string> paths_;
    std::optional<std::string> sets_;
    std::optional<std::string> numbering_;
    std::optional<std::string> ids_;
    std::optional<std::string> table_size_;
    bool to_hosts_ = false;
    bool every_table_ = false;
};

}  // namespace sdd
