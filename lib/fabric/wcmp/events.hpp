// Events as lines of text, in the words of sdd-controller: `[TIME] link down A B`, `[TIME] switch up NAME`. Any thread.
#pragma once

#include "core/source.hpp"
#include "fabric/wcmp/damper.hpp"

namespace sdd::fabric::wcmp {

struct Event {
    std::optional<Duration> time;
    Part part;
    bool up = false;
};

/// Times may not go back, nor lie before `earliest`. Throws InputError.
std::vector<Event> parse_events(const Source& source, const Topology& topology, Duration earliest = {});

/// The same, from a file in any common encoding. Prints its warnings.
std::vector<Event> load_events(const std::string& path, const Topology& topology);

// The values of Damping. They throw InputError.
std::uint32_t parse_flaps(std::string_view text);
Duration parse_half_life(std::string_view text);

/// "link down tor0 agg0"
std::string to_words(const Topology& topology, Part part, bool up);

}  // namespace sdd::fabric::wcmp
