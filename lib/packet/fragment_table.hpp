// Remembers first fragments, so that later ones can follow them. Owned by the lcore that parses.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include <sdd/units.hpp>

#include "packet/frame_info.hpp"

namespace sdd {

/// Set-associative and of fixed size: a full set forgets the datagram that it heard from longest ago.
class FragmentTable {
public:
    /// Counted from a datagram's latest fragment. The sender is local, so its fragments come close together.
    static constexpr Duration lifetime = std::chrono::seconds{2};

    /// Names a datagram. A 64-bit digest stands for the addresses, the identification and, in IPv4, the protocol.
    enum class Datagram : std::uint64_t {};
    static Datagram datagram(const FlowKey& key, std::uint32_t identification) noexcept;

    struct First {
        Transport transport;
        FrameKind kind = FrameKind::ip;
    };

    void remember(Datagram datagram, First first, Time now) noexcept;
    /// Null if the first fragment was not seen or has been forgotten.
    const First* recall(Datagram datagram, Time now) noexcept;

private:
    struct Entry {
        Datagram datagram{};
        Time expires = Time::min();
        First first;
    };
    using Set = std::array<Entry, 16>;

    Set& set_of(Datagram datagram) noexcept { return sets_[static_cast<std::uint64_t>(datagram) % set_count]; }

    static constexpr std::size_t set_count = 2048;
    std::vector<Set> sets_{set_count};
};

}  // namespace sdd
