// The engine's view of mbufs, for the library and for the TX lcores alike. It has no state.
#pragma once

#include <cstring>

#include <rte_ip.h>
#include <rte_mbuf.h>

#include "engine/pipeline.hpp"
#include "packet/transport.hpp"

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
        return {frame_of(mbuf),
                {(mbuf->ol_flags & summing) != 0, (mbuf->ol_flags & (RTE_MBUF_F_TX_L4_MASK | cutting)) != 0,
                 (mbuf->ol_flags & cutting) != 0}};
    }

    std::uint32_t view_all(std::span<void* const> handles, Frame* frames) noexcept final {
        std::uint32_t writable = 0;
        for (std::size_t i = 0; i < handles.size(); ++i) {
            auto* mbuf = static_cast<rte_mbuf*>(handles[i]);
            frames[i] = frame_of(mbuf);
            if ((mbuf->ol_flags & left_to_nic) == 0 && !is_shared(mbuf) && mbuf->data_off >= most_added_bytes)
                writable |= 1U << i;
        }
        return writable;
    }

    void grow_all(std::span<void* const> handles, const std::uint8_t* added) noexcept final {
        for (void* handle : handles) {
            const std::uint8_t extra = *added++;
            if (extra == 0) continue;
            auto* mbuf = static_cast<rte_mbuf*>(handle);
            mbuf->data_off -= extra;
            mbuf->data_len += extra;
            mbuf->pkt_len += extra;
            mbuf->ol_flags &= ~(RTE_MBUF_F_TX_IPV4 | RTE_MBUF_F_TX_IPV6);
        }
    }

    Frame seal(void* handle, std::uint32_t length) noexcept final {
        auto* mbuf = static_cast<rte_mbuf*>(handle);
        const std::optional<TransportHeaders> headers = TransportHeaders::find({frame_of(mbuf).data, mbuf->data_len});
        if ((mbuf->ol_flags & left_to_nic & ~checksums) != 0) return {};
        if ((mbuf->ol_flags & RTE_MBUF_F_TX_L4_MASK) != 0 && (!headers || headers->payload > length)) return {};
        mbuf = static_cast<rte_mbuf*>(edit(mbuf, 0).frame.handle);
        if (mbuf == nullptr) return {};
        cut(mbuf, length);
        finish_checksums(mbuf, headers);
        return frame_of(mbuf);
    }

    Frame wrap(void* handle, std::uint32_t extra) noexcept final {
        auto* mbuf = static_cast<rte_mbuf*>(handle);
        // The caller still has the packet if this fails, and seal() may have freed it for a copy.
        rte_mbuf* own = is_shared(mbuf) ? copy_of(mbuf) : mbuf;
        const bool sealed =
            own != nullptr && own->nb_segs <= mbuf->nb_segs && seal(own, own->pkt_len).handle != nullptr;
        const Frame frame = sealed ? edit(own, extra).frame : Frame{};
        if (own != mbuf) rte_pktmbuf_free(frame.handle != nullptr ? mbuf : own);
        return frame;
    }

    Frame excerpt(void* handle, std::uint32_t offset, std::uint32_t bytes, std::uint32_t room) noexcept final {
        auto* whole = static_cast<rte_mbuf*>(handle);
        rte_mbuf* part = rte_pktmbuf_copy(whole, whole->pool, offset, bytes);
        if (part == nullptr || part->nb_segs > whole->nb_segs || !make_headroom(part, room)) {
            rte_pktmbuf_free(part);
            return {};
        }
        rte_pktmbuf_prepend(part, static_cast<std::uint16_t>(room));
        return frame_of(part);
    }

    /// Shows an inbound packet to a Pipeline that uses_paths(), or its Shard. Returns whether it is to be passed on.
    template <typename Receiver>
    static bool receive(Receiver& receiver, rte_mbuf* mbuf, Time now) noexcept {
        const Remainder rest = receiver.receive(frame_of(mbuf), now);
        if (rest.offset == 0) return rest.fate == Remainder::Fate::passed;
        rte_pktmbuf_adj(mbuf, static_cast<std::uint16_t>(rest.offset));
        cut(mbuf, rest.length);
        // What the NIC found out was about the outer header.
        mbuf->ol_flags &= ~(RTE_MBUF_F_RX_IP_CKSUM_MASK | RTE_MBUF_F_RX_L4_CKSUM_MASK | RTE_MBUF_F_RX_RSS_HASH);
        mbuf->packet_type = RTE_PTYPE_UNKNOWN;
        return true;
    }

private:
    static constexpr std::uint64_t checksums = RTE_MBUF_F_TX_IP_CKSUM | RTE_MBUF_F_TX_L4_MASK;
    static constexpr std::uint64_t cutting = RTE_MBUF_F_TX_TCP_SEG | RTE_MBUF_F_TX_UDP_SEG;
    static constexpr std::uint64_t left_to_nic =
        checksums | cutting | RTE_MBUF_F_TX_OUTER_IP_CKSUM | RTE_MBUF_F_TX_OUTER_UDP_CKSUM;

    /// Segments past the end stay in the chain, empty.
    static void cut(rte_mbuf* mbuf, std::uint32_t length) noexcept {
        mbuf->pkt_len = length;
        for (; mbuf != nullptr; mbuf = mbuf->next) {
            if (mbuf->data_len > length) mbuf->data_len = static_cast<std::uint16_t>(length);
            length -= mbuf->data_len;
        }
    }

    /// As a NIC would: TCP's and UDP's field holds the sum of the pseudo-header.
    static void finish_checksums(rte_mbuf* mbuf, const std::optional<TransportHeaders>& headers) noexcept {
        std::uint8_t* data = frame_of(mbuf).data;
        if ((mbuf->ol_flags & RTE_MBUF_F_TX_IP_CKSUM) != 0) {
            auto* ip = reinterpret_cast<rte_ipv4_hdr*>(data + mbuf->l2_len);
            ip->hdr_checksum = 0;
            ip->hdr_checksum = rte_ipv4_cksum(ip);
        }
        if ((mbuf->ol_flags & RTE_MBUF_F_TX_L4_MASK) != 0 && headers) {
            std::uint16_t sum = 0;
            rte_raw_cksum_mbuf(mbuf, headers->header, mbuf->pkt_len - headers->header, &sum);
            // To UDP, zero means that there is none.
            if (sum != 0xFFFF || headers->is_tcp) sum = ~sum;
            std::memcpy(data + headers->checksum(), &sum, sizeof sum);
        }
        mbuf->ol_flags &= ~(checksums | RTE_MBUF_F_TX_IPV4 | RTE_MBUF_F_TX_IPV6);
    }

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
