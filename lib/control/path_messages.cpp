#include "control/path_messages.hpp"

#include <algorithm>

#include "core/prefixes.hpp"

namespace sdd::control {
namespace {

constexpr std::size_t address_bytes(Family family) {
    return family == Family::ipv4 ? 4 : 16;
}

void write_address(FieldWriter out, const Prefix& prefix) {
    const std::size_t size = address_bytes(prefix.family);
    out.number<std::uint8_t>(size).bytes(std::span(prefix.bytes).first(size));
}

std::optional<Prefix> read_address(FieldReader& reader) {
    const ByteView bytes = reader.take(reader.number<std::uint8_t>());
    if (bytes.size() != 4 && bytes.size() != 16) return {};
    Prefix address{.family = bytes.size() == 4 ? Family::ipv4 : Family::ipv6,
                   .length = static_cast<std::uint8_t>(8 * bytes.size())};
    std::ranges::copy(bytes, address.bytes.begin());
    return address;
}

/// Those of later kinds are not for this version to judge.
bool is_label(PathKind kind, ByteView label) {
    switch (kind) {
        case PathKind::xpath:
            return label.size() == 4 && path_id_of(label) != 0;
        case PathKind::route:
            return label.size() == 19;
        case PathKind::mpls:
            return !label.empty() && label.size() % 4 == 0;
        case PathKind::garden:
            return label.size() == 6;
    }
    return true;
}

std::optional<PathAnswer> read_answer(FieldReader& reader) {
    PathAnswer answer{PathKind{reader.number<std::uint8_t>()}, PathAnswer::Verdict{reader.number<std::uint8_t>()}};
    const std::optional<Prefix> address = read_address(reader);
    const auto length = reader.number<std::uint8_t>();
    if (!address || length > address->length || answer.verdict > PathAnswer::Verdict::direct) return {};
    answer.prefix = first_bits(*address, length);
    if (answer.prefix.bytes != address->bytes) return {};

    for (auto count = reader.number<std::uint16_t>(); count > 0; --count) {
        const auto weight = reader.number<std::uint32_t>();
        const ByteView label = reader.take(reader.number<std::uint8_t>());
        if (weight == 0 || !is_label(answer.kind, label)) return {};
        answer.paths.push_back({weight, Bytes(label.begin(), label.end())});
    }
    if (!reader.ok() || answer.paths.empty() == (answer.verdict == PathAnswer::Verdict::live)) return {};
    return answer;
}

}  // namespace

Bytes label_of(std::uint32_t path_id) {
    Bytes label;
    FieldWriter(label).number<std::uint32_t>(path_id);
    return label;
}

std::uint32_t path_id_of(ByteView label) {
    return FieldReader(label).number<std::uint32_t>();
}

Bytes encode(std::span<const PathQuery> queries) {
    Bytes body;
    for (const auto& [kind, destination] : queries) {
        write_address(FieldWriter(body).number<std::uint8_t>(static_cast<std::uint8_t>(kind)), destination);
    }
    return body;
}

Bytes encode(std::span<const PathAnswer> answers) {
    Bytes body;
    FieldWriter out(body);
    for (const PathAnswer& answer : answers) {
        out.number<std::uint8_t>(static_cast<std::uint8_t>(answer.kind));
        write_address(out.number<std::uint8_t>(static_cast<std::uint8_t>(answer.verdict)), answer.prefix);
        out.number<std::uint8_t>(answer.prefix.length).number<std::uint16_t>(answer.paths.size());
        for (const auto& [weight, label] : answer.paths) out.number<std::uint32_t>(weight).name(text_of(label));
    }
    return body;
}

Bytes encode(std::span<const NamedPath> paths) {
    Bytes body;
    for (const auto& [kind, label] : paths) {
        FieldWriter(body).number<std::uint8_t>(static_cast<std::uint8_t>(kind)).name(text_of(label));
    }
    return body;
}

std::optional<std::vector<NamedPath>> decode_named_paths(ByteView body) {
    std::vector<NamedPath> paths;
    for (FieldReader reader(body); !reader.empty();) {
        const PathKind kind{reader.number<std::uint8_t>()};
        const ByteView label = reader.take(reader.number<std::uint8_t>());
        if (!reader.ok() || !is_label(kind, label)) return {};
        paths.push_back({kind, Bytes(label.begin(), label.end())});
    }
    return paths;
}

std::optional<std::vector<PathQuery>> decode_queries(ByteView body) {
    std::vector<PathQuery> queries;
    for (FieldReader reader(body); !reader.empty();) {
        const PathKind kind{reader.number<std::uint8_t>()};
        const std::optional<Prefix> address = read_address(reader);
        if (!address) return {};
        queries.push_back({kind, *address});
    }
    return queries;
}

std::optional<std::vector<PathAnswer>> decode_answers(ByteView body) {
    std::vector<PathAnswer> answers;
    for (FieldReader reader(body); !reader.empty();) {
        std::optional<PathAnswer> answer = read_answer(reader);
        if (!answer) return {};
        answers.push_back(std::move(*answer));
    }
    return answers;
}

}  // namespace sdd::control
