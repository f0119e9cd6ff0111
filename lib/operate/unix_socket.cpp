#include "operate/unix_socket.hpp"

#include <sys/socket.h>
#include <sys/stat.h>

#include <cstdlib>

namespace sdd {

std::string own_socket_directory() {
    if (geteuid() == 0) return system_socket_directory;
    const char* runtime = secure_getenv("XDG_RUNTIME_DIR");
    if (runtime != nullptr && is_private_directory(runtime)) return std::string(runtime) + "/sdd";
    return "/tmp/sdd-" + std::to_string(geteuid());
}

bool is_private_directory(const std::string& path) {
    struct stat file{};
    return lstat(path.c_str(), &file) == 0 && S_ISDIR(file.st_mode) && (file.st_uid == geteuid() || file.st_uid == 0) &&
           (file.st_mode & (S_IWGRP | S_IWOTH)) == 0;
}

void make_private_directory(const std::string& path) {
    if (mkdir(path.c_str(), 0755) != 0 && errno != EEXIST) throw Error("cannot make " + path + ": " + error_text());
    if (!is_private_directory(path)) throw Error("others could replace a socket in " + path);
}

sockaddr_un unix_address(const std::string& path) {
    sockaddr_un address{.sun_family = AF_UNIX};
    constexpr std::size_t most = sizeof address.sun_path - 1;
    // An empty path would be in the abstract namespace, which has no permissions.
    if (path.empty() || path.size() > most) {
        throw InputError{
            {.file = path, .message = "a socket's path must have 1 to " + std::to_string(most) + " bytes"}};
    }
    path.copy(address.sun_path, most);
    return address;
}

Descriptor unix_socket() {
    return {socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0), "a Unix socket"};
}

int connect_to(const Descriptor& socket, const std::string& path) {
    const sockaddr_un address = unix_address(path);
    return connect(socket.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0 ? 0 : errno;
}

}  // namespace sdd
