// A path as the values that a host writes into its packets. docs/source-routes.md gives the wire formats. Immutable, so
// any thread may read it.
#pragma once

#include "fabric/route/paths.hpp"
#include "policy/path_label.hpp"

namespace sdd::fabric::route {

enum class Encoding : std::uint8_t { ttl = 1, pointer, ids, mpls };

/// Takes an enumerator's name, in any letter case. Throws InputError.
Encoding parse_encoding(std::string_view text);
std::string_view to_string(Encoding encoding);

inline constexpr std::uint32_t field_bits = route_bits;  ///< Of the IPv6 address that holds the values.

/// What hosts and switches must agree on. Whatever is absent follows from the topology.
struct Format {
    Encoding encoding = Encoding::ttl;
    std::optional<std::uint32_t> bits;    ///< Of one value. Usually 8, or more if the fabric needs more.
    std::optional<std::uint32_t> hops;    ///< Of the longest path.
    std::optional<std::uint32_t> labels;  ///< The deepest MPLS stack that the switches pop. Usually 3.
};

class Codec {
public:
    /// `topology` must outlive it. Throws InputError, which names the limit, if the format cannot serve the topology.
    Codec(const Topology& topology, const Format& format);

    [[nodiscard]] const Topology& topology() const { return *topology_; }
    [[nodiscard]] Encoding encoding() const { return encoding_; }
    [[nodiscard]] std::uint32_t bits() const { return bits_; }
    [[nodiscard]] std::uint32_t longest() const { return longest_; }  ///< In hops.
    [[nodiscard]] std::uint32_t labels() const { return labels_; }
    /// Whether a path may have more hops than labels, so that some labels hold two.
    [[nodiscard]] bool packs_labels() const { return encoding_ == Encoding::mpls && longest_ > labels_; }

    /// A relay at which paths end, such as a BCube server, has one port more than it has links: that to its own `sdd`.
    [[nodiscard]] std::uint32_t ports(Node relay) const;
    [[nodiscard]] static std::uint32_t id(Node relay) { return relay + 1; }
    /// What stands for one of a relay's ports: its number, its label, or the ID of what is there.
    [[nodiscard]] std::uint32_t value(Node relay, Port port) const;
    /// The label for a port and then a port of the next relay.
    [[nodiscard]] std::uint32_t label(Port first, Port second) const;

    /// These two throw InputError, which names the limit, if the path has more hops than longest().
    void require_fit(const Path& path) const;
    /// As a policy lists them.
    [[nodiscard]] std::vector<std::uint32_t> values(const Path& path) const;
    /// The inverse. Nothing if the values do not lead from `from` to an end.
    [[nodiscard]] std::optional<Path> follow(Node from, std::span<const std::uint32_t> values) const;

private:
    void choose_bits(std::optional<std::uint32_t> given);
    /// The most hops that the header has room for, and that as a sentence.
    [[nodiscard]] std::uint32_t room() const;
    [[nodiscard]] std::string describe_room() const;
    [[nodiscard]] std::vector<std::uint32_t> unpack(std::span<const std::uint32_t> values) const;

    const Topology* topology_;
    Encoding encoding_;
    std::uint32_t labels_;
    std::uint32_t bits_ = 0;
    std::uint32_t longest_ = 0;
};

}  // namespace sdd::fabric::route
