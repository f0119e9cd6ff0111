// The Wire of a live fabric: raw sockets of this host's kernel. For the main thread.
#pragma once

#include "core/descriptor.hpp"
#include "prober/tracer.hpp"

namespace sdd::prober {

/// The ends of probes to `destination`: from `source`, or else from the address that the routes choose.
/// Throws Error if there is no route, or `source` is not this host's. Sends nothing.
Endpoints route_to(const Prefix& destination, const std::optional<Prefix>& source);

/// Raw, since a probe's source port may be any, also one that is in use, and only so is all of a quoted header read.
class RawWire final : public Wire {
public:
    /// Throws Error without CAP_NET_RAW.
    explicit RawWire(const Endpoints& ends);

    [[nodiscard]] Time now() const override;
    void send(const Packet& packet) override;
    std::optional<Message> receive(Time deadline) override;

private:
    Endpoints ends_;
    Descriptor out_;
    Descriptor in_;
};

}  // namespace sdd::prober
