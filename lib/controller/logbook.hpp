// A daemon's ways out, and its log. The thread of its loop owns them.
#pragma once

#include <map>
#include <string>

#include <sdd/units.hpp>

#include "control/fields.hpp"

namespace sdd::controller {

enum class Severity : std::uint8_t { info, warning };

/// No call may wait, throw, or call into the loop.
class Outlets {
public:
    virtual ~Outlets() = default;
    /// `address` is a host's, as its file spells it. Returns zero, or an errno.
    virtual int send(const std::string& address, control::ByteView datagram) = 0;
    virtual void log(Severity /*severity*/, const std::string& /*line*/) {}
};

class Logbook {
public:
    explicit Logbook(Outlets& outlets) : outlets_(outlets) {}

    void say(const std::string& line) { outlets_.log(Severity::info, line); }
    void alert(const std::string& line) { outlets_.log(Severity::warning, line); }

    /// What goes wrong once tends to do so again, so a topic gets a line only every ten seconds.
    void warn(const std::string& topic, Time now, const std::string& line) {
        constexpr std::chrono::seconds pause{10};
        const auto [entry, is_new] = warned_.try_emplace(topic, now);
        if (!is_new && now >= entry->second && now < entry->second + pause) return;
        entry->second = now;
        alert(line);
    }

private:
    Outlets& outlets_;
    std::map<std::string, Time> warned_;
};

}  // namespace sdd::controller
