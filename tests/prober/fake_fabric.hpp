// Switches that answer probes in virtual time, as a Wire.
#pragma once

#include <deque>

#include "packet/bytes.hpp"
#include "prober/prober.hpp"

namespace sdd::prober {

class FakeFabric final : public Wire {
public:
    using Seen = fabric::repac::Header;
    /// Picks the next switch, from the header as it arrives and the number of this one.
    using Step = std::function<std::uint32_t(const Seen&, std::uint32_t here)>;

    explicit FakeFabric(Family family = Family::ipv4)
        : ends{family, parse_host_address(family == Family::ipv4 ? "198.18.0.1" : "2001:db8::1").bytes,
               parse_host_address(family == Family::ipv4 ? "198.18.1.1" : "2001:db8:1::1").bytes} {}

    [[nodiscard]] Time now() const override { return now_; }

    void send(const Packet& probe) override {
        sent_at.push_back(now_);
        Packet packet = probe;
        Seen seen = read(packet);
        std::uint32_t here = 0;
        for (std::size_t hop = 0; hop < steps.size(); ++hop, --seen.ttl) {
            if (drops(hop, here)) return;
            const AddressBytes address{198, 19, static_cast<std::uint8_t>(hop), name(hop, here)};
            if (hop == turns_away) return answer(address, is_ipv4() ? 3 : 1, 0, packet);
            if (seen.ttl == 1) return answer(address, is_ipv4() ? 11 : 3, 0, packet);
            record(address, packet);
            here = steps[hop](seen, here);
        }
        record(ends.destination, packet);
        answer(ends.destination, is_ipv4() ? 3 : 1, is_ipv4() ? 3 : 4, packet);
    }

    std::optional<Message> receive(Time deadline) override {
        if (inbox_.empty() || inbox_.front().first > deadline) {
            now_ = std::max(now_, deadline);
            return std::nullopt;
        }
        const auto [time, message] = inbox_.front();
        inbox_.pop_front();
        now_ = std::max(now_, time);
        return message;
    }

    Endpoints ends;
    std::vector<Step> steps;  ///< One for each switch on the way.
    std::function<bool(std::size_t hop, std::uint32_t here)> drops = [](auto, auto) { return false; };
    /// The last byte of a switch's address.
    std::function<std::uint8_t(std::size_t hop, std::uint32_t here)> name = [](auto, auto here) { return here; };
    std::optional<std::size_t> turns_away;
    bool records = true;
    Duration delay = std::chrono::microseconds{100};
    std::vector<Time> sent_at;

private:
    [[nodiscard]] bool is_ipv4() const { return ends.family == Family::ipv4; }

    [[nodiscard]] Seen read(const Packet& packet) const {
        const std::uint8_t* udp = &packet[packet.size() - 10];
        return {{ends.source, ends.destination, load_be16(udp), load_be16(udp + 2), 17, ends.family, true},
                is_ipv4() ? 0 : load_be32(packet.data()) & 0xFFFFF,
                packet[is_ipv4() ? 8 : 7]};
    }

    void record(const AddressBytes& address, Packet& packet) const {
        if (!records || packet[0] != 0x4F || packet[22] > packet[21]) return;
        std::copy_n(address.begin(), 4, &packet[19U + packet[22]]);
        packet[22] += 4;
    }

    /// Quotes no more than RFC 792 demands.
    void answer(const AddressBytes& from, std::uint8_t type, std::uint8_t code, const Packet& quoted) {
        Packet icmp(8 + quoted.size() - 2);
        icmp[0] = type;
        icmp[1] = code;
        std::copy(quoted.begin(), quoted.end() - 2, icmp.begin() + 8);
        inbox_.emplace_back(now_ + delay, Message{from, icmp});
    }

    Time now_{};
    std::deque<std::pair<Time, Message>> inbox_;
};

}  // namespace sdd::prober
