// What each daemon of sdd-controller needs of its process: a log, and a socket to its hosts. For the main thread.
#pragma once

#include <map>
#include <set>

#include "control/datagram.hpp"
#include "control/udp_socket.hpp"
#include "controller/logbook.hpp"

namespace sdd::controller {

/// To standard error.
void write_log(Severity severity, const std::string& line);

/// Throws Error for a pipe, which would now be empty, or never answer.
void require_rereadable(const std::string& path);

/// The hosts' addresses, by how the file spells them.
class AddressBook {
public:
    /// Throws InputError if it does not resolve, or is another's.
    void add(const std::string& text);
    /// Takes over the spellings that it lacks.
    void merge(AddressBook& other) { addresses_.merge(other.addresses_); }
    [[nodiscard]] const control::SocketAddress& at(const std::string& text) const { return addresses_.at(text); }

private:
    std::map<std::string, control::SocketAddress> addresses_;
    std::set<std::string> known_;  ///< The bytes of each that was added.
};

/// Takes a bounded number of datagrams, so that a flood cannot keep other work from being done.
template <typename Take>
void receive_some(const control::UdpSocket& socket, const Take& take) {
    std::array<std::uint8_t, control::max_datagram_bytes + 1> buffer;
    for (int count = 0; count < 1024; ++count) {
        const std::optional<control::ByteView> datagram = socket.receive(buffer);
        if (!datagram) return;
        take(*datagram);
    }
}

}  // namespace sdd::controller
