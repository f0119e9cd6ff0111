// The two ends of flows through a shaper, for dts/receiver_gaps.py.
//
//     udp_flows send|receive ADDRESS FLOWS MEGABITS MILLISECONDS SEED
//
// The sender keeps a backlog in the shaper. The receiver prints the errors of the gaps between its kernel's timestamps.
#include <arpa/inet.h>
#include <sys/resource.h>
#include <sys/socket.h>

#include <array>
#include <cstring>
#include <deque>
#include <iostream>
#include <thread>

#include "core/descriptor.hpp"
#include "tests/bench/gap_errors.hpp"

namespace sdd::bench {
namespace {

using namespace std::chrono_literals;

/// Flow N comes from this port plus N, and has the priority that htb reads as its class 1:N+1.
constexpr std::uint16_t first_port = 10'000;
constexpr std::uint32_t first_class = 0x1'0001;
constexpr std::uint16_t receivers_port = 2000;
constexpr std::size_t payload_bytes = timed_frame_bytes - 42;
constexpr int buffer_bytes = 256 << 20;
/// How far the sender is ahead of the shaper.
constexpr Duration backlog = 24ms;
constexpr Duration settling_time = 150ms;

void check(std::int64_t result, const char* what) {
    if (result < 0) throw Error(std::string(what) + " failed: " + error_text());
}

void set_option(const Descriptor& socket, int name, int value) {
    check(setsockopt(socket.get(), SOL_SOCKET, name, &value, sizeof value), "setsockopt");
}

void attach(decltype(connect) call, const Descriptor& socket, in_addr_t address, std::uint32_t port) {
    const sockaddr_in place{.sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {address}, .sin_zero = {}};
    check(call(socket.get(), reinterpret_cast<const sockaddr*>(&place), sizeof place), "bind or connect");
}

void send_flows(in_addr_t address, const PacedFlows& flows, Duration length) {
    rlimit files{};
    getrlimit(RLIMIT_NOFILE, &files);
    files.rlim_cur = files.rlim_max;
    setrlimit(RLIMIT_NOFILE, &files);
    std::deque<Descriptor> sockets;
    for (std::uint32_t flow = 0; flow < flows.phases.size(); ++flow) {
        const Descriptor& one = sockets.emplace_back(socket(AF_INET, SOCK_DGRAM, 0), "a socket");
        set_option(one, SO_SNDBUFFORCE, buffer_bytes);
        set_option(one, SO_PRIORITY, static_cast<int>(first_class + flow));
        attach(bind, one, INADDR_ANY, first_port + flow);
        attach(connect, one, address, receivers_port);
    }

    const std::array<char, payload_bytes> payload{};
    const std::uint64_t ahead = backlog / flows.gap;
    const Time began = kernel_time();
    for (std::uint64_t packet = 0; flows.due(packet) < settling_time + length; ++packet) {
        std::this_thread::sleep_for(began + flows.due(packet) - kernel_time());
        // The backlog builds up over the first rounds, at twice the rate.
        const int copies = packet / sockets.size() < ahead ? 2 : 1;
        for (int copy = 0; copy < copies; ++copy) {
            check(send(sockets[flows.flow_of(packet)].get(), payload.data(), payload.size(), 0), "send");
        }
    }
}

void receive_flows(in_addr_t address, const PacedFlows& flows, Duration length) {
    const Descriptor own(socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK, 0), "a socket");
    set_option(own, SO_RCVBUFFORCE, buffer_bytes);
    set_option(own, SO_TIMESTAMPNS, 1);
    attach(bind, own, address, receivers_port);
    std::cerr << "listening\n";

    GapErrors errors(flows);
    for (Time from = never; from == never || kernel_time() < from + length + 2 * backlog;) {
        // It never blocks on the socket, so the shaper never has to wake it.
        std::this_thread::sleep_for(5ms);
        for (;;) {
            sockaddr_in sender{};
            alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof(timespec))> control{};
            msghdr message{&sender, sizeof sender, nullptr, 0, control.data(), control.size(), 0};
            if (recvmsg(own.get(), &message, 0) < 0) break;
            timespec stamp{};
            std::memcpy(&stamp, &control[CMSG_LEN(0)], sizeof stamp);
            const Time time{stamp.tv_sec * 1s + Duration{stamp.tv_nsec}};
            from = std::min(from, time + settling_time);
            if (time >= from && time < from + length) errors.add(ntohs(sender.sin_port) - first_port, time);
        }
    }
    std::cout << errors.json() << '\n';
}

}  // namespace
}  // namespace sdd::bench

int main(int argc, char** argv) {
    using namespace sdd::bench;
    try {
        const std::vector<std::string> words(argv + 1, argv + argc);
        if (words.size() != 6)
            throw sdd::Error("usage: udp_flows send|receive ADDRESS FLOWS MEGABITS MILLISECONDS SEED");
        const PacedFlows flows(std::stoul(words[2]), std::max(std::stoul(words[3]), 1UL), std::stoul(words[5]));
        const auto end = words[0] == "send" ? send_flows : receive_flows;
        end(inet_addr(words[1].c_str()), flows, std::chrono::milliseconds{std::stol(words[4])});
    } catch (const std::exception& error) {
        std::cerr << error.what() << '\n';
        return 1;
    }
}
