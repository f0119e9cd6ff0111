// The setting of the tests that give one exact example each.
#pragma once

#include <gtest/gtest.h>

#include "tests/engine/rig.hpp"

namespace sdd::test {

using Starts = std::vector<std::int64_t>;

enum Port : std::uint16_t { a = 1, b, c };

/// Ports a, b and c go to queues of those names, and a byte takes 1 ns on the link. So the usual frame, of 76 bytes,
/// takes 100 ns, and at 608Mbps one is due every 1,000 ns.
class Example : public testing::Test {
protected:
    void load(const std::string& policy, const EngineSettings& settings = Rig::small) {
        const std::string usual = "link 8Gbps\nqueue a\nqueue b\nqueue c\n";
        rig.emplace(usual + "map dport 1 to a\nmap dport 2 to b\nmap dport 3 to c\n" + policy, settings);
    }
    void send(std::uint16_t port, int count = 1, std::size_t size = 76, std::uint16_t sport = 1) {
        rig->arrive({.sport = sport, .dport = port, .size = size}, count);
    }
    Starts starts(Port port) {
        rig->run_for(std::chrono::seconds{1000});
        return rig->starts(port);
    }
    /// A letter for each packet sent, by its source or destination port.
    std::string order(std::uint16_t FrameSpec::* port = &FrameSpec::dport) {
        rig->run_for(std::chrono::seconds{1});
        std::string letters;
        for (const Tracked* packet : rig->log()) {
            if (!packet->dropped) letters += static_cast<char>('a' + packet->spec.*port - 1);
        }
        return letters;
    }

    std::optional<Rig> rig;
};

}  // namespace sdd::test
