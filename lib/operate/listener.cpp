#include "operate/listener.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <sys/stat.h>

#include <cstdio>
#include <thread>

#include "operate/unix_socket.hpp"

namespace sdd {
namespace {

constexpr int most_default_names = 1024;

std::optional<struct stat> status_of(const std::string& path) {
    struct stat file{};
    return lstat(path.c_str(), &file) == 0 ? std::optional{file} : std::nullopt;
}

ino_t socket_inode(const std::string& path) {
    const auto file = status_of(path);
    return file && S_ISSOCK(file->st_mode) ? file->st_ino : 0;
}

/// Between bind() and listen() a socket looks stale, so dataplanes that start together take turns.
/// Anyone may lock a directory, so it waits only for a second.
std::optional<Descriptor> lock_directory_of(const std::string& path) {
    const std::string directory = path.substr(0, path.rfind('/') + 1) + ".";
    const int fd = ::open(directory.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (fd < 0) return {};
    for (int tries = 0; tries < 1000 && flock(fd, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK; ++tries) {
        std::this_thread::sleep_for(std::chrono::milliseconds{1});
    }
    return Descriptor(fd, "a directory");
}

}  // namespace

Listener::Listener(Descriptor socket, std::string path)
    : socket_(std::move(socket)), path_(std::move(path)), inode_(socket_inode(path_)) {}

Listener::~Listener() {
    if (socket_.get() >= 0 && socket_inode(path_) == inode_) unlink(path_.c_str());
}

std::optional<Listener> Listener::claim(const std::string& path) {
    const sockaddr_un address = unix_address(path);
    const auto turn = lock_directory_of(path);
    if (socket_inode(path) != 0 && connect_to(unix_socket(), path) == ECONNREFUSED) unlink(path.c_str());

    // Linux makes the file with the socket's own mode, so there is no moment at which others could connect.
    Descriptor socket = unix_socket();
    if (fchmod(socket.get(), S_IRUSR | S_IWUSR) == 0 &&
        bind(socket.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0 &&
        listen(socket.get(), SOMAXCONN) == 0) {
        return Listener(std::move(socket), path);
    }
    if (errno == EADDRINUSE) return {};
    throw Error("cannot make the socket " + path + ": " + error_text());
}

Listener Listener::claim_default() {
    const std::string directory = own_socket_directory();
    make_private_directory(directory);
    for (int number = 1; number <= most_default_names; ++number) {
        const std::string name = number == 1 ? "/sdd.sock" : "/sdd-" + std::to_string(number) + ".sock";
        if (auto listener = claim(directory + name)) return std::move(*listener);
    }
    throw Error("every name in " + directory + " is taken");
}

std::optional<Listener> Listener::open(const std::optional<std::string>& path) {
    if (!path) {
        try {
            return claim_default();
        } catch (const Error& error) {
            std::fprintf(stderr, "sdd: warning: %s; for sddctl to reach this sdd, give it --socket\n", error.what());
            return {};
        }
    }
    return open_at(*path, "--socket");
}

Listener Listener::open_at(const std::string& path, const std::string& setting) {
    if (auto listener = claim(path)) return std::move(*listener);
    const std::string remedy = ": give " + setting + " another path";
    if (socket_inode(path) != 0) throw Error("another program listens on " + path + remedy);
    throw InputError{{.file = path, .message = "it exists and is not a socket" + remedy}};
}

}  // namespace sdd
