// Queue variables that a test sets by hand.
#pragma once

#include <map>

#include "condition/inequality.hpp"

namespace sdd::test {

/// What is not set is zero. For `head_age`, the value is when the head packet arrived.
class FixedState final : public QueueState {
public:
    [[nodiscard]] std::int64_t read(QueueId queue, Variable variable) const noexcept override {
        const auto found = values.find({queue, variable});
        return found == values.end() ? 0 : found->second;
    }

    [[nodiscard]] Time head_arrival(QueueId queue) const noexcept override {
        const auto found = values.find({queue, Variable::head_age});
        return found == values.end() ? never : time_from_ns(found->second);
    }

    std::map<std::pair<QueueId, Variable>, std::int64_t> values;
};

}  // namespace sdd::test
