#include "prober/raw_wire.hpp"

#include <netinet/in.h>
#include <poll.h>
#include <sys/socket.h>

#include <algorithm>
#include <cstring>

#include "core/steady_time.hpp"

namespace sdd::prober {
namespace {

int domain_of(Family family) {
    return family == Family::ipv4 ? AF_INET : AF_INET6;
}

/// A socket's address, with port 0.
class SocketName {
public:
    explicit SocketName(Family family, const AddressBytes& address = {}) : is_ipv4_(family == Family::ipv4) {
        storage_.ss_family = static_cast<sa_family_t>(domain_of(family));
        std::ranges::copy_n(address.begin(), std::ssize(bytes()), bytes().begin());
    }

    sockaddr* get() { return reinterpret_cast<sockaddr*>(&storage_); }

    AddressBytes address() {
        AddressBytes address{};
        std::ranges::copy(bytes(), address.begin());
        return address;
    }

    socklen_t size = sizeof(sockaddr_in6);

private:
    std::span<std::uint8_t> bytes() {
        const std::span all{reinterpret_cast<std::uint8_t*>(&storage_), sizeof storage_};
        return is_ipv4_ ? all.subspan(offsetof(sockaddr_in, sin_addr), sizeof(in_addr))
                        : all.subspan(offsetof(sockaddr_in6, sin6_addr), sizeof(in6_addr));
    }

    bool is_ipv4_;
    sockaddr_storage storage_{};
};

Descriptor raw_socket(Family family, int protocol) {
    const int fd = socket(domain_of(family), SOCK_RAW | SOCK_CLOEXEC | SOCK_NONBLOCK, protocol);
    if (fd < 0 && (errno == EPERM || errno == EACCES))
        throw Error("probing takes raw sockets, which this user may not open: run as root, or with CAP_NET_RAW");
    return {fd, "a raw socket"};
}

}  // namespace

Endpoints route_to(const Prefix& destination, const std::optional<Prefix>& source) {
    const Family family = destination.family;
    const Descriptor asker{socket(domain_of(family), SOCK_DGRAM | SOCK_CLOEXEC, 0), "a UDP socket"};
    SocketName near{family, source ? source->bytes : AddressBytes{}};
    SocketName far{family, destination.bytes};
    if (source && bind(asker.get(), near.get(), near.size) != 0)
        throw Error("cannot send from " + to_string(*source) + ": " + error_text() + "; give an address of this host");
    if (connect(asker.get(), far.get(), far.size) != 0 || getsockname(asker.get(), near.get(), &near.size) != 0) {
        const std::string cause =
            errno == EACCES ? "it is a broadcast address, or its route is prohibited" : error_text();
        throw Error("cannot reach " + to_string(destination) + ": " + cause);
    }
    return {family, near.address(), destination.bytes};
}

RawWire::RawWire(const Endpoints& ends)
    : ends_(ends),
      out_(raw_socket(ends.family, IPPROTO_RAW)),
      in_(raw_socket(ends.family, ends.family == Family::ipv4 ? int{IPPROTO_ICMP} : int{IPPROTO_ICMPV6})) {
    // So that rules which route by source apply to the probes, and only errors to that source are read.
    SocketName source{ends.family, ends.source};
    for (const Descriptor* end : {&out_, &in_}) {
        if (bind(end->get(), source.get(), source.size) != 0)
            throw Error("cannot send from " + ends.text_of(ends.source) + ": " + error_text());
    }
}

Time RawWire::now() const {
    return steady_time();
}

void RawWire::send(const Packet& packet) {
    SocketName to{ends_.family, ends_.destination};
    // A full queue is a loss like any other, and the probe is tried again.
    if (sendto(out_.get(), packet.data(), packet.size(), 0, to.get(), to.size) < 0 && errno != ENOBUFS &&
        errno != EAGAIN)
        throw Error("cannot send a probe to " + ends_.text_of(ends_.destination) + ": " + error_text());
}

std::optional<Wire::Message> RawWire::receive(Time deadline) {
    for (;;) {
        Packet packet(256);  // What is read of an error ends within 136 bytes.
        SocketName from{ends_.family};
        const ssize_t size = recvfrom(in_.get(), packet.data(), packet.size(), 0, from.get(), &from.size);
        if (size > 0) {
            packet.resize(static_cast<std::size_t>(size));
            // Only IPv4's raw sockets deliver the IP header.
            const ssize_t header = ends_.family == Family::ipv4 ? std::min<ssize_t>(size, 4L * (packet[0] & 0xF)) : 0;
            return Message{from.address(), {packet.begin() + header, packet.end()}};
        }
        if (size < 0 && errno != EAGAIN && errno != EINTR) throw Error("cannot read ICMP: " + error_text());
        const std::int64_t left = (deadline - now()).count();
        if (left <= 0) return std::nullopt;
        pollfd readable{in_.get(), POLLIN, 0};
        const timespec timeout{left / 1'000'000'000, left % 1'000'000'000};
        ppoll(&readable, 1, &timeout, nullptr);
    }
}

}  // namespace sdd::prober
