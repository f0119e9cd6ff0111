// How the engine sees packets that belong to someone else: mbufs when live, capture records in replay.
#pragma once

#include <cstdint>

#include <sdd/stats.hpp>

namespace sdd {

struct Frame {
    void* handle = nullptr;  ///< The owner's name for the packet. The engine only stores it and gives it back.
    std::uint8_t* data = nullptr;
    std::uint32_t readable = 0;  ///< Bytes at `data`: fewer than `length` for a chained mbuf or a snap length.
    std::uint32_t length = 0;    ///< Of the Ethernet frame, without FCS.
};

/// Called on the thread that owns the Pipeline.
class FrameOwner {
public:
    virtual ~FrameOwner() = default;
    /// Looks at a waiting packet again, when mappings change.
    virtual Frame view(void* handle) noexcept = 0;
    /// Takes back a packet that the engine has dropped and counted.
    virtual void discard(void* handle, DropReason reason) noexcept = 0;
};

}  // namespace sdd
