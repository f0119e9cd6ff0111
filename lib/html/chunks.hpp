// Single packets, in compressed chunks that a page unpacks only when they come into view. One thread owns it.
//
// When they outgrow their room, whole chunks are given up: first those with no packet outside its slots, and in such an
// order that the rest stay evenly spread.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "html/content.hpp"

namespace sdd::html {

struct Chunk {
    std::uint64_t number = 0;  ///< Counting those that were given up.
    Time first;
    Time last;
    Rate link;
    std::uint32_t packets = 0;
    std::uint32_t outside = 0;
    /// Three columns, packed: each packet's row, doubled, plus 1 if it is outside; its length; and the time since the
    /// packet before, less that one's time on the link in whole nanoseconds.
    std::string text;
};

class Chunks {
public:
    Chunks(std::size_t max_bytes, std::uint32_t packets_each) : max_bytes_(max_bytes), packets_each_(packets_each) {}

    /// Takes packets in the order of their times.
    void add(const Packet& packet);

    /// Those that were kept, in order. Call it once, after the last packet.
    [[nodiscard]] std::vector<Chunk> finish();
    /// How many there were.
    [[nodiscard]] std::uint64_t made() const { return open_.number; }

private:
    void close();

    std::size_t max_bytes_;
    std::uint32_t packets_each_;
    std::vector<Chunk> kept_;  // a heap, with the next to go on top
    std::size_t kept_bytes_ = 0;

    Chunk open_;
    std::int64_t last_link_ns_ = 0;
    std::string rows_;
    std::string lengths_;
    std::string waits_;
};

}  // namespace sdd::html
