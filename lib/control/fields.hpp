// Big-endian fields, in and out of byte strings. Plain values.
#pragma once

#include <concepts>
#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

namespace sdd::control {

using Bytes = std::vector<std::uint8_t>;
using ByteView = std::span<const std::uint8_t>;

inline ByteView bytes_of(std::string_view text) {
    return {reinterpret_cast<const std::uint8_t*>(text.data()), text.size()};
}

inline std::string_view text_of(ByteView bytes) {
    return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

/// Past the end it reads zeros and empty strings, and is no longer ok(). So a caller checks once, after the last field.
class FieldReader {
public:
    explicit FieldReader(ByteView bytes) : rest_(bytes) {}

    template <std::unsigned_integral T>
    T number() {
        T value = 0;
        for (const std::uint8_t byte : take(sizeof(T))) value = static_cast<T>(value << 8 | byte);
        return value;
    }

    std::string_view name() { return text_of(take(number<std::uint8_t>())); }

    ByteView take(std::size_t count) {
        ok_ &= count <= rest_.size();
        const ByteView taken = rest_.first(ok_ ? count : 0);
        rest_ = rest_.subspan(ok_ ? count : rest_.size());
        return taken;
    }

    ByteView rest() { return take(rest_.size()); }
    [[nodiscard]] bool empty() const { return rest_.empty(); }
    [[nodiscard]] bool ok() const { return ok_; }

private:
    ByteView rest_;
    bool ok_ = true;
};

class FieldWriter {
public:
    explicit FieldWriter(Bytes& out) : out_(out) {}

    template <std::unsigned_integral T>
    FieldWriter& number(std::type_identity_t<T> value) {
        for (int shift = 8 * sizeof(T) - 8; shift >= 0; shift -= 8)
            out_.push_back(static_cast<std::uint8_t>(value >> shift));
        return *this;
    }

    /// It has at most 255 bytes.
    FieldWriter& name(std::string_view text) { return number<std::uint8_t>(text.size()).bytes(bytes_of(text)); }

    FieldWriter& bytes(ByteView view) {
        out_.insert(out_.end(), view.begin(), view.end());
        return *this;
    }

private:
    Bytes& out_;
};

}  // namespace sdd::control
