// The frames of one host: real Ethernet, IP and UDP headers, without the payload that they declare. One thread owns it.
#pragma once

#include <array>
#include <deque>
#include <vector>

#include "controller/settings.hpp"
#include "engine/frame.hpp"

namespace sdd::simulate {

class FramePool final : public FrameOwner {
public:
    /// Enough for IPv6.
    static constexpr std::uint32_t header_bytes = 64;

    FramePool(const std::vector<controller::Host>& hosts, std::uint32_t source, std::uint32_t length);

    Frame make(std::uint32_t destination);
    void release(void* handle) noexcept;

    [[nodiscard]] static std::uint32_t destination_of(const void* handle);
    /// What a switch would read in its headers. It always has a DSCP.
    [[nodiscard]] static controller::Mark mark_of(const void* handle);

    Frame view(void* handle) noexcept override;
    Draft edit(void* handle, std::uint32_t extra) noexcept override;
    void discard(void* handle, DropReason /*reason*/) noexcept override { release(handle); }

private:
    static constexpr std::uint32_t headroom = 8;

    struct Buffer {
        std::array<std::uint8_t, headroom + header_bytes> bytes{};
        std::uint32_t front = headroom;
        std::uint32_t destination = 0;
        Buffer* next_free = nullptr;
    };

    std::uint32_t length_;
    std::vector<Buffer> patterns_;  ///< For each destination.
    std::deque<Buffer> buffers_;
    Buffer* free_ = nullptr;
};

}  // namespace sdd::simulate
