// The inline case of FrameParser::parse(), for four frames at a time. Two registers hold the headers of all four, and
// every result is a choice of their bytes.
#include "packet/avx512.hpp"
#include "packet/parser.hpp"

namespace sdd {
namespace {

constexpr std::size_t group = 4;

// 32 bytes of each frame are loaded, which end with its ports.
constexpr std::size_t window_end = ethernet_header_bytes + ipv4_header_bytes + 4;
constexpr std::size_t window_start = window_end - 32;

/// Where a byte of a frame's IP header is in the two registers.
constexpr std::size_t ip_byte(std::size_t frame, std::size_t offset) {
    return 32 * frame + ethernet_header_bytes - window_start + offset;
}

/// Four keys fill two and a half registers.
constexpr std::array<avx512::BytePicks, 3> key_picks = [] {
    std::array<avx512::BytePicks, 3> picks;
    for (std::size_t frame = 0; frame < group; ++frame) {
        const auto at = [&](std::size_t field) { return frame * sizeof(FlowKey) + field; };
        const auto pick = [&](std::size_t field, std::size_t offset) {
            picks[at(field) / 64].pick(at(field) % 64, ip_byte(frame, offset));
        };
        const auto set = [&](std::size_t field, auto value) {
            picks[at(field) / 64].others[at(field) % 64] = static_cast<std::uint8_t>(value);
        };
        for (std::size_t i = 0; i < 4; ++i) {
            pick(offsetof(FlowKey, src) + i, 12 + i);
            pick(offsetof(FlowKey, dst) + i, 16 + i);
            pick(offsetof(FlowKey, sport) + i, 20 + (i ^ 1));
        }
        pick(offsetof(FlowKey, protocol), 9);
        set(offsetof(FlowKey, family), Family::ipv4);
        set(offsetof(FlowKey, has_ports), true);
    }
    return picks;
}();

/// Four FrameInfos, and then the four total lengths in 32 bits each.
constexpr avx512::BytePicks info_picks = [] {
    static_assert(sizeof(FrameInfo) == 4 && FrameKind::ip == FrameKind{});
    avx512::BytePicks picks;
    for (std::size_t frame = 0; frame < group; ++frame) {
        picks.pick(4 * frame + offsetof(FrameInfo, tos), ip_byte(frame, 1));
        picks.others[4 * frame + offsetof(FrameInfo, l3_offset)] = ethernet_header_bytes;
        picks.pick_swapped(16 + 4 * frame, ip_byte(frame, 2));
    }
    return picks;
}();

/// Eight fields of each frame: type, version and size, total length, fragment, protocol, sport, and dport twice.
constexpr avx512::BytePicks field_picks = [] {
    avx512::BytePicks picks;
    for (std::size_t frame = 0; frame < group; ++frame) {
        const std::size_t first = 16 * frame;
        picks.pick_swapped(first, ip_byte(frame, 0) - 2);
        picks.pick(first + 2, ip_byte(frame, 0));
        picks.pick_swapped(first + 4, ip_byte(frame, 2));
        picks.pick_swapped(first + 6, ip_byte(frame, 6));
        picks.pick(first + 8, ip_byte(frame, 9));
        picks.pick_swapped(first + 10, ip_byte(frame, 20));
        picks.pick_swapped(first + 12, ip_byte(frame, 22));
        picks.pick_swapped(first + 14, ip_byte(frame, 22));
    }
    return picks;
}();

[[SDD_AVX512]] inline __m512i for_each_field(const std::array<std::uint16_t, 8>& values) {
    return avx512::four_of(load<__m128i>(values.data()));
}

[[SDD_AVX512]] inline __m512i windows_of(const Frame& first, const Frame& second) {
    const auto low = _mm256_loadu_epi8(first.data + window_start);
    return _mm512_inserti64x4(_mm512_castsi256_si512(low), _mm256_loadu_epi8(second.data + window_start), 1);
}

}  // namespace

[[SDD_AVX512]] std::uint64_t FrameParser::parse_plain_avx512(std::span<const Frame> frames, FlowKey* keys,
                                                             FrameInfo* infos) const noexcept {
    // A field must be from `least` to `least + spread`, modulo 2^16. So "any but N" starts at N + 1.
    constexpr std::uint16_t shortest = ipv4_header_bytes + 4;
    const auto past_control = static_cast<std::uint16_t>(control_port_ + 1);
    const std::uint16_t other_ports = control_port_ == no_port ? UINT16_MAX : UINT16_MAX - 1;
    const __m512i least = for_each_field(
        {ether_type::ipv4, 0x45, shortest, 0, ip_protocol::tcp, past_control, past_control, udp_port::ptp_general + 1});
    const __m512i spread =
        for_each_field({0, 0, UINT16_MAX - shortest, 0, 0, other_ports, other_ports, UINT16_MAX - 2});
    const __m512i ignored = for_each_field({0, 0, 0, 0xC000, 0, 0, 0, 0});
    constexpr std::uint32_t protocols = 0x10101010;

    static_assert(sizeof(Frame) == 24 && offsetof(Frame, readable) == 16 && offsetof(Frame, length) == 20);
    const __m512i size_picks = _mm512_zextsi256_si512(_mm256_setr_epi32(4, 10, 16, 22, 5, 11, 17, 23));

    const std::size_t whole = frames.size() / group * group;
    std::uint64_t left = _bzhi_u64(UINT64_MAX, frames.size()) & ~_bzhi_u64(UINT64_MAX, whole);
    for (std::size_t i = 0; i < whole; i += group) {
        const Frame* four = &frames[i];
        const __m256i sizes = _mm512_castsi512_si256(_mm512_permutex2var_epi32(
            _mm512_loadu_si512(four), size_picks,
            _mm512_castsi256_si512(_mm256_loadu_epi8(reinterpret_cast<const char*>(four) + 64))));
        if (_mm256_cmplt_epu32_mask(sizes, _mm256_set1_epi32(window_end)) != 0) [[unlikely]] {
            left |= std::uint64_t{0xF} << i;
            continue;
        }
        const __m512i front = windows_of(four[0], four[1]);
        const __m512i back = windows_of(four[2], four[3]);

        char* key_bytes = reinterpret_cast<char*>(keys + i);
        _mm512_storeu_si512(key_bytes, key_picks[0].of(front, back));
        _mm512_storeu_si512(key_bytes + 64, key_picks[1].of(front, back));
        _mm256_storeu_epi8(key_bytes + 128, _mm512_castsi512_si256(key_picks[2].of(front, back)));
        const __m256i infos_and_totals = _mm512_castsi512_si256(info_picks.of(front, back));
        _mm_storeu_epi8(infos + i, _mm256_castsi256_si128(infos_and_totals));

        const __m512i fields = _mm512_andnot_si512(ignored, field_picks.of(front, back));
        const std::uint32_t in_range =
            _mm512_cmple_epu16_mask(_mm512_sub_epi16(fields, least), spread) |
            _mm512_mask_cmpeq_epi16_mask(protocols, fields, _mm512_set1_epi16(ip_protocol::udp));
        const __m256i ends = _mm256_add_epi32(infos_and_totals, _mm256_set1_epi32(ethernet_header_bytes));
        const std::uint32_t too_long = _mm256_cmpgt_epu32_mask(ends, sizes) >> group;
        if ((~in_range | too_long) != 0) [[unlikely]] {
            const __m128i faults = _mm_cvtsi32_si128(static_cast<int>(~in_range));
            left |= std::uint64_t{_mm_test_epi8_mask(faults, faults) | too_long} << i;
        }
    }
    return left;
}

}  // namespace sdd
