// Hosts' resolvers and the manager, joined in virtual time by a network that loses what a test asks.
#pragma once

#include <gmock/gmock.h>

#include "fabric/generators.hpp"
#include "grammar/rules.hpp"
#include "manager/settings.hpp"
#include "tests/support/dice.hpp"
#include "tests/support/resolving_host.hpp"

namespace sdd::manager {

using namespace control;
using namespace std::chrono_literals;

inline Prefix prefix(const std::string& text) {
    const Source source{.text = "dst " + text + "\n"};
    std::vector<Diagnostic> warnings;
    grammar::Reader reader(source, warnings);
    return grammar::read_match(reader).dst;
}

/// A fabric, of which two hosts run an Agent.
class ManagedFabric : public testing::Test {
protected:
    using Behind = std::vector<std::pair<std::string, std::string>>;

    struct Seat final : controller::Outlets {
        int send(const std::string& address, ByteView datagram) override {
            test->post([test = test, host = std::stoi(address), path = ReturnPath{{number}, 1},
                        bytes = Bytes(datagram.begin(), datagram.end())] {
                test->hosts[host]->agent.receive(bytes, &path, test->now);
            });
            return 0;
        }

        ManagedFabric* test = nullptr;
        std::uint8_t number = 0;
        std::optional<PathManager> manager;
    };

    explicit ManagedFabric(const std::string& topology = "fattree:4", std::array<std::string, 2> served = {"h0", "h15"})
        : network(fabric::generate(topology)), names(std::move(served)) {
        restart_host(0);
        restart_host(1);
    }

    void restart_host(int host) {
        hosts[host].emplace(
            keys, [this] { return now; },
            [this](const ReturnPath& path, ByteView datagram) {
                post([this, &seat = seats[path.bytes[0]], bytes = Bytes(datagram.begin(), datagram.end())] {
                    if (seat.manager) seat.manager->receive(bytes, now);
                });
            });
    }

    void start_manager(const Scheme& scheme, const Selection& selection = {}, std::uint8_t number = 0,
                       const Behind& behind = {}) {
        Directory directory(scheme, network.addresses);
        for (const auto& [text, host] : behind) directory.add(prefix(text), node(host));
        Seat& seat = seats[number];
        seat.test = this;
        seat.number = number;
        seat.manager.emplace(directory, Record{Outages(network.topology)},
                             std::vector<Host>{{node(names[0]), "0"}, {node(names[1]), "1"}}, keys, seat, selection);
    }

    void post(std::function<void()> deliver) {
        if (dice.below(100) >= loss_percent) flying.emplace(now + 10us, std::move(deliver));
    }

    void run(Duration span) {
        for (const Time end = now + span;;) {
            Time next = flying.empty() ? never : flying.begin()->first;
            for (Seat& seat : seats) next = std::min(next, seat.manager ? seat.manager->next_due() : never);
            for (auto& host : hosts) next = std::min(next, host->next_due());
            now = std::clamp(next, now, end);
            if (next > end) return;
            if (!flying.empty() && flying.begin()->first <= now) flying.extract(flying.begin()).mapped()();
            for (Seat& seat : seats) {
                if (seat.manager) seat.manager->advance(now);
            }
            for (auto& host : hosts) host->serve();
        }
    }

    [[nodiscard]] Node node(const std::string& name) const { return node_named(network.topology, name); }
    PathManager& manager() { return *seats[0].manager; }
    Resolvers& resolver() { return hosts[0]->agent.resolver(); }
    void miss(const std::string& address, bool waiting = true, Via via = Via::xpath) {
        resolver().request({prefix(address), 60s, waiting, via}, now);
    }

    void set_link(const std::string& a, const std::string& b, bool up) {
        manager().set_link(link_named(network.topology, a, b), up);
    }

    Time now = Time{1h};
    Keyring keys{Key::generate()};
    sdd::test::Dice dice{1};
    int loss_percent = 0;
    std::multimap<Time, std::function<void()>> flying;
    Network network;
    std::array<std::string, 2> names;
    std::array<std::optional<sdd::test::ResolvingHost>, 2> hosts;
    std::array<Seat, 2> seats;
};

}  // namespace sdd::manager
