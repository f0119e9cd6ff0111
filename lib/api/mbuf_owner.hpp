// The engine's view of mbufs, for the library and for the TX lcores alike. It has no state.
#pragma once

#include <cstring>

#include <rte_mbuf.h>

#include "engine/frame.hpp"

namespace sdd {

class MbufOwner : public FrameOwner {
public:
    static Frame frame_of(rte_mbuf* mbuf) noexcept {
        return {mbuf, rte_pktmbuf_mtod(mbuf, std::uint8_t*), mbuf->data_len, mbuf->pkt_len};
    }

    Frame view(void* handle) noexcept final { return frame_of(static_cast<rte_mbuf*>(handle)); }
    void discard(void* handle, DropReason /*reason*/) noexcept final {
        rte_pktmbuf_free(static_cast<rte_mbuf*>(handle));
    }

    Draft edit(void* handle, std::uint32_t extra) noexcept final {
        auto* mbuf = static_cast<rte_mbuf*>(handle);
        if (is_shared(mbuf) || !make_headroom(mbuf, extra)) [[unlikely]] {
            rte_mbuf* copy = copy_of(mbuf);
            // The port may not take a chain that the caller did not make.
            if (copy == nullptr || copy->nb_segs > mbuf->nb_segs || !make_headroom(copy, extra)) {
                rte_pktmbuf_free(copy);
                return {};
            }
            rte_pktmbuf_free(mbuf);
            mbuf = copy;
        }
        rte_pktmbuf_prepend(mbuf, static_cast<std::uint16_t>(extra));

        // Offloads find the other headers by the length of the first.
        const bool tunnelled = (mbuf->ol_flags & (RTE_MBUF_F_TX_OUTER_IPV4 | RTE_MBUF_F_TX_OUTER_IPV6)) != 0;
        if (tunnelled) {
            mbuf->outer_l2_len += extra;
        } else if (mbuf->l2_len != 0) {
            mbuf->l2_len += extra;
        }
        const std::uint64_t summing = tunnelled ? RTE_MBUF_F_TX_OUTER_IP_CKSUM : RTE_MBUF_F_TX_IP_CKSUM;
        return {frame_of(mbuf), (mbuf->ol_flags & summing) != 0};
    }

private:
    /// Whether others may read the bytes of its first segment.
    static bool is_shared(const rte_mbuf* mbuf) noexcept {
        return rte_mbuf_refcnt_read(mbuf) > 1 || RTE_MBUF_CLONED(mbuf) ||
               (RTE_MBUF_HAS_EXTBUF(mbuf) && rte_mbuf_ext_refcnt_read(mbuf->shinfo) > 1);
    }

    static bool make_headroom(rte_mbuf* mbuf, std::uint32_t bytes) noexcept {
        if (mbuf->data_off >= bytes) [[likely]]
            return true;
        if (mbuf->data_len + bytes > mbuf->buf_len) return false;
        std::memmove(static_cast<char*>(mbuf->buf_addr) + bytes, rte_pktmbuf_mtod(mbuf, void*), mbuf->data_len);
        mbuf->data_off = static_cast<std::uint16_t>(bytes);
        return true;
    }

    static rte_mbuf* copy_of(rte_mbuf* mbuf) noexcept {
        // A pool for clones has no room for data.
        rte_mempool* pool = RTE_MBUF_CLONED(mbuf) ? rte_mbuf_from_indirect(mbuf)->pool : mbuf->pool;
        if (rte_pktmbuf_data_room_size(pool) <= RTE_PKTMBUF_HEADROOM) return nullptr;
        return rte_pktmbuf_copy(mbuf, pool, 0, UINT32_MAX);
    }
};

}  // namespace sdd
