// Keys on disk; docs/protocol.md gives the format. Any thread may call these.
//
// They throw InputError if the file is at fault, and Error if it cannot be written. No message shows a secret, and a
// file is changed whole or not at all.
#pragma once

#include <string>

#include "control/keys.hpp"

namespace sdd::control {

inline constexpr std::size_t max_keys = 16;

/// Refuses a file that every user may read or write.
Keyring load_keys(const std::string& path);

/// Makes a file with one new key, for its owner alone. Refuses to replace a file.
KeyId create_key_file(const std::string& path);
/// Adds a new key at the end, where it is accepted but does not yet sign.
KeyId add_key(const std::string& path);
/// Removes the first key, so that the next one signs, and returns the id of the removed one. Refuses to remove the
/// last.
KeyId retire_key(const std::string& path);

/// Eight hexadecimal digits.
std::string to_string(KeyId id);

}  // namespace sdd::control
