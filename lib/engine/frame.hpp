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

/// A frame that the engine may write to.
struct Draft {
    Frame frame;                      ///< Without a handle if there is none to be had.
    bool nic_sums_ip_header = false;  ///< So its checksum field must stay as it is.
};

/// Called on the thread that owns the Pipeline.
class FrameOwner {
public:
    virtual ~FrameOwner() = default;
    /// Looks at a waiting packet again, when mappings change.
    virtual Frame view(void* handle) noexcept = 0;
    /// Lets the engine rewrite a packet that is leaving, and makes it `extra` bytes longer in front, for the engine to
    /// fill. It may get another handle, say if it was shared. On failure it is as it was, and will be discarded.
    virtual Draft edit(void* handle, std::uint32_t extra) noexcept {
        return extra == 0 ? Draft{view(handle)} : Draft{};
    }
    /// Takes back a packet that the engine has dropped and counted.
    virtual void discard(void* handle, DropReason reason) noexcept = 0;
};

}  // namespace sdd
