// The bodies of the messages that resolve paths, to and from values. Pure functions.
//
// A path's label is bytes whose meaning its kind gives, so further kinds need no further messages. Decoding gives
// nothing for a malformed body.
#pragma once

#include <optional>

#include "control/fields.hpp"
#include "core/address.hpp"

namespace sdd::control {

/// In one `watch`.
inline constexpr std::size_t most_watched_paths = 65'536;

enum class PathKind : std::uint8_t {
    xpath = 1,   ///< The label is a path ID: the four bytes of an IPv4 address.
    route = 2,   ///< A source route's encoding, bits to a value, count of values, and the 16 bytes that hold them.
    mpls = 3,    ///< Four bytes for each label's value, the outermost first.
    garden = 4,  ///< A locator: the six bytes of a MAC address.
};

/// An entry of a `resolve`.
struct PathQuery {
    PathKind kind = PathKind::xpath;
    Prefix destination;  ///< One address.

    bool operator==(const PathQuery&) const = default;
};

struct OfferedPath {
    std::uint32_t weight = 1;
    Bytes label;  ///< At most 255.

    bool operator==(const OfferedPath&) const = default;
};

/// An entry of a `paths`. It holds for every address in the prefix, and replaces what was known of them.
struct PathAnswer {
    enum class Verdict : std::uint8_t {
        live,         ///< Only this has paths, and it has at least one.
        unreachable,  ///< It needs a path, and all are down.
        direct,       ///< It needs no path.
    };

    PathKind kind = PathKind::xpath;
    Verdict verdict = Verdict::direct;
    Prefix prefix;
    std::vector<OfferedPath> paths;  ///< At most 65,535.

    bool operator==(const PathAnswer&) const = default;
};

/// An entry of a `watch` or a `withdraw`.
struct NamedPath {
    PathKind kind = PathKind::xpath;
    Bytes label;
};

/// In host byte order.
Bytes label_of(std::uint32_t path_id);
/// The label must be of the kind `xpath`.
std::uint32_t path_id_of(ByteView label);

Bytes encode(std::span<const PathQuery> queries);
Bytes encode(std::span<const PathAnswer> answers);
Bytes encode(std::span<const NamedPath> paths);

std::optional<std::vector<PathQuery>> decode_queries(ByteView body);
std::optional<std::vector<PathAnswer>> decode_answers(ByteView body);
std::optional<std::vector<NamedPath>> decode_named_paths(ByteView body);

}  // namespace sdd::control
