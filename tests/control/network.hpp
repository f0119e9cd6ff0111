// A controller and hosts in virtual time, on a network that loses, repeats and reorders as a test asks.
#pragma once

#include <list>
#include <map>

#include "../support/dice.hpp"
#include "control/controller_endpoint.hpp"
#include "control/host_endpoint.hpp"

namespace sdd::control::test {

using namespace std::chrono_literals;

inline Key key_number(std::uint8_t number) {
    return Key(Key::Secret{number});
}

class Network {
public:
    struct Packet {
        std::size_t controller = 0;
        std::optional<std::size_t> host;  ///< Absent for the group.
        bool to_host = true;
        Bytes bytes;
    };

    /// Does every command, and keeps a list of them. A program that starts with `bad` is refused.
    struct Host final : HostEndpoint::Host {
        Host(Network& owner, std::size_t own_number) : network(owner), number(own_number) { restart(); }

        void restart() { endpoint.emplace(Keyring{key_number(1)}, *this); }
        void execute(const CommandId& id, Type type, ByteView body) override {
            if (text_of(body).starts_with("bad")) {
                return endpoint->refuse(id, Rejection::invalid, {.line = 3, .column = 7, .message = "no good"});
            }
            commands.emplace_back(type, text_of(body));
            session = id.session;
            if (type == Type::demand) return questions.push_back(id);
            endpoint->finish(id, {.payload = std::to_string(commands.size())});
        }
        void session_ended(SessionId /*session*/) override { ++sessions_ended; }
        void send(const ReturnPath& path, ByteView datagram) override {
            network.post({path.bytes[0], number, false, Bytes(datagram.begin(), datagram.end())});
        }
        [[nodiscard]] std::uint64_t rejected(Rejection reason) const {
            return endpoint->counters().rejected[static_cast<std::size_t>(reason)];
        }

        Network& network;
        std::size_t number;
        std::optional<HostEndpoint> endpoint;
        std::vector<std::pair<Type, std::string>> commands;
        std::vector<CommandId> questions;  ///< Each `demand`, which is left for the test to finish.
        SessionId session{};
        int sessions_ended = 0;
    };

    explicit Network(std::size_t host_count = 1, std::uint64_t seed = 1) : dice(seed) {
        while (hosts.size() < host_count) hosts.emplace_back(*this, hosts.size());
    }

    ControllerEndpoint& add_controller(ControllerSettings settings = {}, Keyring keys = {key_number(1)}) {
        const auto send = [this, number = controllers.size()](std::optional<HostId> host, ByteView datagram) {
            post({number, host ? std::optional{static_cast<std::size_t>(*host)} : std::nullopt, true,
                  Bytes(datagram.begin(), datagram.end())});
        };
        ControllerEndpoint& controller = controllers.emplace_back(std::move(keys), std::move(settings), send);
        for (const Host& host : hosts) controller.add_host("host" + std::to_string(host.number));
        return controller;
    }

    void post(const Packet& packet) {
        log.push_back(packet);
        if (drop && drop(packet)) return;
        for (int copies = dice.below(100) < repeat_percent ? 2 : 1; copies > 0; --copies) {
            if (dice.below(100) < loss_percent) continue;
            flying_.emplace(now + 10us + Duration{dice.between(0, jitter.count())}, packet);
        }
    }

    void deliver(const Packet& packet) {
        if (!packet.to_host) return controllers[packet.controller].receive(packet.bytes, now);
        const ReturnPath path{{static_cast<std::uint8_t>(packet.controller)}, 1};
        for (Host& host : hosts) {
            if (packet.host.value_or(host.number) != host.number) continue;
            host.endpoint->receive(packet.bytes, packet.host ? &path : nullptr, now);
        }
    }

    void run(Duration span) {
        for (const Time end = now + span;;) {
            Time next = flying_.empty() ? never : flying_.begin()->first;
            for (const ControllerEndpoint& controller : controllers) next = std::min(next, controller.next_due());
            for (const Host& host : hosts) next = std::min(next, host.endpoint->next_due());
            now = std::clamp(next, now, end);
            if (next > end) return;
            if (!flying_.empty() && flying_.begin()->first <= now) deliver(flying_.extract(flying_.begin()).mapped());
            for (ControllerEndpoint& controller : controllers) {
                controller.transmit(now);
                controller.notify();
            }
            for (Host& host : hosts) {
                if (host.endpoint->next_due() <= now) host.endpoint->transmit(now);
            }
        }
    }

    sdd::test::Dice dice;
    Time now = Time{1h};
    int loss_percent = 0;
    int repeat_percent = 0;
    Duration jitter{};
    std::function<bool(const Packet&)> drop;
    std::vector<Packet> log;  ///< All that was ever sent.
    std::deque<Host> hosts;
    std::deque<ControllerEndpoint> controllers;

private:
    std::multimap<Time, Packet> flying_;
};

}  // namespace sdd::control::test
