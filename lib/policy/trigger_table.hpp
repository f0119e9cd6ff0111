// The triggers of a policy, by name, with an undo log. Owned by the control thread.
#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "policy/expression.hpp"

namespace sdd {

class TriggerTable {
public:
    using Rows = std::map<std::string, Expression>;

    [[nodiscard]] const Rows& rows() const { return rows_; }
    /// The name of a trigger that reads the queue, or null.
    [[nodiscard]] const std::string* reader_of(const std::string& queue) const;

    /// Without a condition, removes the trigger.
    void set(const std::string& name, std::optional<Expression> condition);

    /// The names of the triggers that are only here, only in `other`, or differ.
    [[nodiscard]] std::vector<std::string> differences_to(const TriggerTable& other) const;

    /// Returns the names of the triggers that are not as they were at the last commit.
    std::vector<std::string> commit();
    void roll_back();

private:
    [[nodiscard]] std::optional<Expression> get(const std::string& name) const;
    void store(const std::string& name, std::optional<Expression> condition);

    Rows rows_;
    std::set<std::pair<std::string, std::string>> reads_;  // queue, trigger
    std::map<std::string, std::optional<Expression>> journal_;
};

}  // namespace sdd
