#include "prober/tracer.hpp"

#include <algorithm>

#include <sdd/error.hpp>

#include "core/format.hpp"

namespace sdd::prober {

std::optional<AddressBytes> Tracer::by_expiry(const Header& header) {
    const Answer answer = ask(header, false);
    return answer.kind == Answer::Kind::expired ? std::optional{answer.from} : std::nullopt;
}

std::size_t Tracer::count_switches(Header header) {
    for (header.ttl = 1; header.ttl <= max_hops + 1; ++header.ttl)
        if (!by_expiry(header)) return header.ttl - 1U;
    throw Error(ends_.text_of(ends_.destination) + " is more than " + std::to_string(max_hops) +
                " switches away, or the routes to it loop; probe a host of this fabric");
}

Trail Tracer::by_record(const Header& header) {
    const Answer answer = ask(header, true);
    if (answer.kind == Answer::Kind::expired) {
        throw Error("a probe with a TTL of " + std::to_string(header.ttl) + " expired at " +
                    ends_.text_of(answer.from) + ": the path is too long for marks in the TTL, or it loops");
    }
    return answer.recorded;
}

Answer Tracer::ask(const Header& header, bool record_route) {
    // Each try is the same packet, so a late answer is as good as any.
    const Packet probe = make_probe(ends_, header, serial_++, record_route);
    for (std::uint32_t attempt = 0; attempt < pace_.tries; ++attempt) {
        while (wire_.now() < next_send_) wire_.receive(next_send_);
        wire_.send(probe);
        ++sent_;
        if (attempt > 0) ++repeated_;
        next_send_ = wire_.now() + Duration{std::chrono::seconds{1}} / pace_.probes_per_second;

        const std::optional<Answer> answer = await(probe, std::max(wire_.now() + pace_.wait, next_send_));
        if (!answer) continue;
        answered_.set(record_route ? 0 : header.ttl);
        if (answer->kind != Answer::Kind::refused) return *answer;
        throw Error(ends_.text_of(answer->from) + " turned away a probe to " + ends_.text_of(ends_.destination) +
                    " with ICMP type " + std::to_string(answer->type) + ", code " + std::to_string(answer->code) +
                    ": it has no route there, or filters such packets");
    }
    throw Error(silence(header, record_route));
}

std::optional<Answer> Tracer::await(const Packet& probe, Time deadline) {
    while (const std::optional<Wire::Message> message = wire_.receive(deadline)) {
        if (auto answer = read_answer(ends_, probe, message->from, message->icmp)) return answer;
        if (wire_.now() >= deadline) break;
    }
    return std::nullopt;
}

std::string Tracer::silence(const Header& header, bool record_route) const {
    const std::string who = record_route ? ends_.text_of(ends_.destination) : "hop " + std::to_string(header.ttl);
    const std::string what = "no answer from " + who + " to a probe from UDP port " + std::to_string(header.sport) +
                             " to " + std::to_string(header.dport) + " (tries: " + std::to_string(pace_.tries) +
                             ", wait: " + to_string(pace_.wait) + "). ";
    if (answered_[record_route ? 0 : header.ttl])
        return what +
               "Others were answered, so a path loses packets, or ICMP is limited: mend the path, or raise "
               "--wait or --tries";
    return what + "It is down, sends no ICMP errors, or a filter drops them or the probes" +
           (record_route ? ", which carry an IP option; --field sport needs none" : "");
}

}  // namespace sdd::prober
