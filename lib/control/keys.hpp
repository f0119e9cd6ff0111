// The secrets that authenticate control datagrams. Immutable, so any thread may use them.
#pragma once

#include <array>
#include <vector>

#include "control/fields.hpp"

namespace sdd::control {

enum class KeyId : std::uint32_t {};

inline constexpr std::size_t mac_bytes = 16;
using Mac = std::array<std::uint8_t, mac_bytes>;

class Key {
public:
    using Secret = std::array<std::uint8_t, 32>;

    explicit Key(const Secret& secret);
    Key(const Key&) = default;
    Key& operator=(const Key&) = default;
    /// Wipes the secret.
    ~Key();
    static Key generate();

    [[nodiscard]] KeyId id() const { return id_; }
    [[nodiscard]] const Secret& secret() const { return secret_; }
    [[nodiscard]] Mac sign(ByteView message) const;
    /// Takes the same time wherever the two differ.
    [[nodiscard]] bool verify(ByteView message, std::span<const std::uint8_t, mac_bytes> mac) const;

private:
    Secret secret_;
    KeyId id_;
};

/// Never empty. A controller signs with the first.
using Keyring = std::vector<Key>;

/// Null if there is none.
const Key* find_key(const Keyring& keys, KeyId id);

/// Unpredictable, and not zero.
std::uint64_t random_id();

}  // namespace sdd::control
