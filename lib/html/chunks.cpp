#include "html/chunks.hpp"

#include <algorithm>
#include <bit>
#include <tuple>
#include <utility>

#include "core/wire.hpp"
#include "html/packing.hpp"

namespace sdd::html {
namespace {

constexpr Duration longest_chunk{std::int64_t{1} << 50};  // 13 days, so that times within it are exact as doubles
constexpr std::size_t bytes_to_list_chunk = 200;

/// Odd numbers go first, then odd multiples of two, and so on. A hash scatters those of one rank.
bool worth_more(const Chunk& a, const Chunk& b) {
    const auto worth = [](const Chunk& chunk) {
        return std::tuple{chunk.outside > 0, std::countr_zero(chunk.number), chunk.number * 0x9E3779B97F4A7C15};
    };
    return worth(a) > worth(b);
}

/// The page's script repeats this arithmetic, to the bit.
std::int64_t link_ns(const Packet& packet) {
    const double ns = 8e9 * wire_bytes(packet.length) / static_cast<double>(packet.link.bits_per_second);
    return static_cast<std::int64_t>(std::min(ns, static_cast<double>(longest_chunk.count())));
}

}  // namespace

void Chunks::add(const Packet& packet) {
    if (open_.packets == packets_each_ || packet.link != open_.link || packet.time - open_.first > longest_chunk) {
        close();
    }
    if (open_.packets++ == 0) {
        open_.first = open_.last = packet.time;
        open_.link = packet.link;
        last_link_ns_ = 0;
    }
    put_unsigned(rows_, 2 * std::uint64_t{packet.row} + (packet.outside ? 1 : 0));
    put_unsigned(lengths_, packet.length);
    put_signed(waits_, (packet.time - open_.last).count() - last_link_ns_);
    open_.last = packet.time;
    open_.outside += packet.outside ? 1 : 0;
    last_link_ns_ = link_ns(packet);
}

void Chunks::close() {
    if (open_.packets == 0) return;
    open_.text = pack(std::exchange(rows_, {}) + std::exchange(lengths_, {}) + std::exchange(waits_, {}));
    kept_bytes_ += open_.text.size() + bytes_to_list_chunk;
    kept_.push_back(std::exchange(open_, {.number = open_.number + 1}));
    std::ranges::push_heap(kept_, worth_more);
    while (kept_bytes_ > max_bytes_) {
        std::ranges::pop_heap(kept_, worth_more);
        kept_bytes_ -= kept_.back().text.size() + bytes_to_list_chunk;
        kept_.pop_back();
    }
}

std::vector<Chunk> Chunks::finish() {
    close();
    std::ranges::sort(kept_, {}, &Chunk::number);
    return std::move(kept_);
}

}  // namespace sdd::html
