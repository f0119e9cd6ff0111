// What a dataplane did between two samples of its counters. Plain values.
#pragma once

#include <cstdint>
#include <string>
#include <unordered_map>
#include <vector>

#include <sdd/stats.hpp>

#include "present/json.hpp"

namespace sdd {

struct Sample {
    Time time;
    std::size_t queue_count = 0;
    QueueStats total;
    std::unordered_map<std::string, QueueStats> queues;  ///< Those that have seen no packet may be absent.
};

struct Activity {
    struct Line {
        std::string name;
        double bits_per_second = 0;
        double packets_per_second = 0;
        double drops_per_second = 0;
        QueueStats stats;  ///< At the end.
    };

    Time time;
    Duration interval{};
    std::size_t queue_count = 0;
    Line total;
    std::vector<Line> queues;  ///< The fastest first, and then those that drop or hold the most.
};

/// From the result of the request `stats`.
Sample sample_from(const Json& stats);

Activity activity_between(const Sample& before, const Sample& after);

/// The totals, then as many queues as fit. Names are cut to fit too.
std::string to_text(const Activity& activity, std::size_t rows = SIZE_MAX, std::size_t columns = SIZE_MAX);
Json to_json(const Activity& activity);

}  // namespace sdd
