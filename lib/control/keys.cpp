#include "control/keys.hpp"

#include <sodium.h>

#include <algorithm>

#include <sdd/error.hpp>

namespace sdd::control {
namespace {

/// Also picks the fastest BLAKE2b that the CPU can run.
void start_sodium() {
    if (sodium_init() < 0) throw Error("libsodium cannot start: check that the system has a source of randomness");
}

}  // namespace

Key::Key(const Secret& secret) : secret_(secret) {
    start_sodium();
    const Mac mac = sign(bytes_of("sdd key id"));
    id_ = KeyId{FieldReader(mac).number<std::uint32_t>()};
}

Key::~Key() {
    sodium_memzero(secret_.data(), secret_.size());
}

Key Key::generate() {
    start_sodium();
    Secret secret;
    crypto_generichash_keygen(secret.data());
    return Key(secret);
}

Mac Key::sign(ByteView message) const {
    Mac mac;
    crypto_generichash(mac.data(), mac.size(), message.data(), message.size(), secret_.data(), secret_.size());
    return mac;
}

bool Key::verify(ByteView message, std::span<const std::uint8_t, mac_bytes> mac) const {
    return crypto_verify_16(sign(message).data(), mac.data()) == 0;
}

const Key* find_key(const Keyring& keys, KeyId id) {
    const auto found = std::ranges::find(keys, id, &Key::id);
    return found == keys.end() ? nullptr : &*found;
}

std::uint64_t random_id() {
    start_sodium();
    std::uint64_t id = 0;
    while (id == 0) randombytes_buf(&id, sizeof id);
    return id;
}

}  // namespace sdd::control
