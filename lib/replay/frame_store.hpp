// Copies of the frames that wait in the queues, since a capture's reader keeps only one. One thread owns it.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "capture/record.hpp"
#include "engine/frame.hpp"
#include "path/allowance.hpp"

namespace sdd {

/// Buffers come in powers of two and are used again, so memory follows the largest backlog, not the capture's size.
class FrameStore final : public FrameOwner {
public:
    Frame keep(const Record& record);
    void release(void* handle) noexcept;

    Frame view(void* handle) noexcept override;
    Draft edit(void* handle, std::uint32_t extra) noexcept override;
    void discard(void* handle, DropReason /*reason*/) noexcept override { release(handle); }
    Frame seal(void* handle, std::uint32_t length) noexcept override;
    Frame excerpt(void* handle, std::uint32_t offset, std::uint32_t bytes, std::uint32_t room) noexcept override;

private:
    /// For the headers that a frame may get as it leaves: a VLAN tag, and what a path adds.
    static constexpr std::uint32_t headroom = 4 + most_added_bytes;

    /// The headroom and the frame's bytes follow it.
    struct Buffer {
        Buffer* next_free = nullptr;
        std::uint32_t added = 0;  // of the headroom; the other two count it
        std::uint32_t captured = 0;
        std::uint32_t length = 0;
        std::uint32_t order = 0;
    };

    /// The buffer is 2 to this power long.
    static unsigned order_for(std::size_t captured);
    Frame allocate(std::uint32_t captured, std::uint32_t length);
    Buffer* carve(std::size_t size);

    std::array<Buffer*, 32> free_{};  // by order
    std::vector<std::unique_ptr<std::byte[]>> slabs_;
    std::size_t left_in_slab_ = 0;
};

}  // namespace sdd
