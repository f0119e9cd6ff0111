#include <poll.h>
#include <sys/socket.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <vector>

#include <fmt/core.h>

#include "core/format.hpp"
#include "operate/transport.hpp"
#include "operate/unix_socket.hpp"

namespace sdd {
namespace {

namespace fs = std::filesystem;

constexpr std::chrono::milliseconds patience = std::chrono::seconds{60};

struct Candidate {
    std::string path;
    pid_t process = 0;  ///< Zero if it cannot be told.
};

std::vector<Candidate> live_sockets_in(const std::string& directory) {
    std::vector<Candidate> found;
    if (!is_private_directory(directory)) return found;
    std::error_code ignored;
    for (const fs::directory_entry& entry : fs::directory_iterator(directory, ignored)) {
        const std::string path = entry.path();
        if (!entry.is_socket(ignored) || path.size() >= sizeof sockaddr_un{}.sun_path) continue;
        const Descriptor socket = unix_socket();
        if (const int error = connect_to(socket, path); error == ECONNREFUSED || error == ENOENT) continue;
        ucred peer{};
        socklen_t size = sizeof peer;
        getsockopt(socket.get(), SOL_SOCKET, SO_PEERCRED, &peer, &size);
        found.push_back({path, peer.pid});
    }
    std::ranges::sort(found, {}, &Candidate::path);
    return found;
}

bool shares_network(const Candidate& candidate) {
    std::error_code ignored;
    return fs::equivalent("/proc/self/ns/net", fmt::format("/proc/{}/ns/net", candidate.process), ignored);
}

[[noreturn]] void fail_to_connect(const std::string& server, const std::string& path, int error) {
    if (error == ENOENT || error == ECONNREFUSED) throw Error("no " + server + " listens on " + path);
    throw Error("cannot reach " + server + " at " + path + ": " + error_text(error) +
                (error == EACCES ? "; run this as the user that runs " + server : ""));
}

void await(const Descriptor& socket, short events, const std::string& peer) {
    pollfd watched{socket.get(), events, 0};
    if (poll(&watched, 1, static_cast<int>(patience.count())) != 0) return;
    throw Error(
        fmt::format("{} has not answered in {}; the request may yet take effect", peer, to_string(Duration{patience})));
}

}  // namespace

std::string find_socket() {
    const std::string own = own_socket_directory();
    std::vector<Candidate> found = live_sockets_in(own);
    if (found.empty() && own != system_socket_directory) found = live_sockets_in(system_socket_directory);
    if (found.empty()) throw Error("no sdd has a socket in " + own + ": start one, or give --socket or --host");
    if (found.size() == 1) return found.front().path;
    if (std::ranges::count_if(found, shares_network) == 1) return std::ranges::find_if(found, shares_network)->path;

    std::string choices;
    for (const auto& [path, process] : found) {
        choices += "\n  --socket " + path + (process > 0 ? fmt::format("  (process {})", process) : "");
    }
    throw InputError{{.message = "several dataplanes are running; choose one:" + choices}};
}

std::string exchange_locally(const std::string& path, const std::string& request, const std::string& server) {
    const std::string peer = server + " at " + path;
    const Descriptor socket = unix_socket();
    if (const int error = connect_to(socket, path); error != 0) fail_to_connect(server, path, error);

    const std::string line = request + '\n';
    for (std::string_view rest = line; !rest.empty();) {
        await(socket, POLLOUT, peer);
        const ssize_t count = send(socket.get(), rest.data(), rest.size(), MSG_NOSIGNAL);
        if (count < 0 && errno != EAGAIN) break;  // An answer may say why.
        if (count > 0) rest.remove_prefix(count);
    }
    std::string answer;
    std::array<char, 64 << 10> buffer;
    while (!answer.ends_with('\n')) {
        await(socket, POLLIN, peer);
        const ssize_t count = recv(socket.get(), buffer.data(), buffer.size(), 0);
        if (count > 0) {
            answer.append(buffer.data(), count);
        } else if (count == 0 || errno != EAGAIN) {
            throw Error(peer + " hung up without an answer; the request may have taken effect");
        }
    }
    return answer;
}

}  // namespace sdd
