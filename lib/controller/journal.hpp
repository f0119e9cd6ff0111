// The loop's log and its counters. The loop's thread owns it.
#pragma once

#include <map>

#include "controller/surroundings.hpp"
#include "controller/totals.hpp"

namespace sdd::controller {

class Journal {
public:
    explicit Journal(Surroundings& surroundings) : surroundings_(surroundings) {}

    void say(const std::string& line) { surroundings_.log(Severity::info, line); }
    void alert(const std::string& line) { surroundings_.log(Severity::warning, line); }

    /// What goes wrong in one period tends to do so in each, so a topic gets a line only every ten seconds.
    void warn(const std::string& topic, Time now, const std::string& line) {
        constexpr std::chrono::seconds pause{10};
        const auto [entry, is_new] = warned_.try_emplace(topic, now);
        if (!is_new && now >= entry->second && now < entry->second + pause) return;
        entry->second = now;
        alert(line);
    }

    Totals totals;

private:
    Surroundings& surroundings_;
    std::map<std::string, Time> warned_;
};

}  // namespace sdd::controller
