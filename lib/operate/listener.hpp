// The socket on which a program takes requests, and its file, which only this user may open. For the main thread.
#pragma once

#include <sys/types.h>

#include <optional>
#include <string>

#include "core/descriptor.hpp"

namespace sdd {

class Listener {
public:
    /// Replaces a socket that nobody listens on, and throws if anything else is at `path`.
    /// With no path it takes the first free name in own_socket_directory(), or warns and returns nothing.
    static std::optional<Listener> open(const std::optional<std::string>& path);
    /// The same, for a path that is known. `setting` is where the user can give another.
    static Listener open_at(const std::string& path, const std::string& setting);

    Listener(Listener&&) = default;
    /// Removes the file, unless another has taken its place.
    ~Listener();

    [[nodiscard]] int fd() const { return socket_.get(); }
    [[nodiscard]] const std::string& path() const { return path_; }

private:
    Listener(Descriptor socket, std::string path);
    /// Returns nothing if the path is taken.
    static std::optional<Listener> claim(const std::string& path);
    static Listener claim_default();

    Descriptor socket_;
    std::string path_;
    ino_t inode_;
};

}  // namespace sdd
