#include "manager/desk.hpp"

#include <sys/socket.h>

#include <array>

#include "operate/unix_socket.hpp"

namespace sdd::manager {
namespace {

constexpr std::size_t most_visitors = 256;

std::string usual_directory() {
    return own_socket_directory() + "/controller";
}

Listener listen_at(const std::optional<std::string>& path) {
    if (!path) {
        make_private_directory(own_socket_directory());
        make_private_directory(usual_directory());
    }
    return Listener::open_at(path.value_or(usual_socket()), "`socket`");
}

}  // namespace

std::string usual_socket() {
    return usual_directory() + "/manager.sock";
}

Desk::Desk(const std::optional<std::string>& path, Handler handler)
    : listener_(listen_at(path)), handler_(std::move(handler)) {}

void Desk::watch(std::vector<pollfd>& watched) const {
    watched.push_back({listener_.fd(), POLLIN});
    for (const Visitor& visitor : visitors_) {
        const bool has_work = !visitor.output.empty() || visitor.ended || visitor.input.find('\n') != std::string::npos;
        watched.push_back({visitor.socket.get(), static_cast<short>(has_work ? POLLOUT : POLLIN)});
    }
}

void Desk::serve() {
    if (const int fd = accept4(listener_.fd(), nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC); fd >= 0) {
        if (visitors_.size() == most_visitors) visitors_.pop_front();
        visitors_.push_back({Descriptor(fd, "a connection")});
    }
    visitors_.remove_if([this](Visitor& visitor) { return !serve(visitor); });
}

/// At most one request, and only once the last answer has been taken.
bool Desk::serve(Visitor& visitor) {
    auto& [socket, input, output, ended] = visitor;
    if (output.empty() && !ended && input.find('\n') == std::string::npos) {
        std::array<char, 4096> buffer;
        const ssize_t count = recv(socket.get(), buffer.data(), buffer.size(), 0);
        if (count > 0) input.append(buffer.data(), count);
        ended = count == 0 || (count < 0 && errno != EAGAIN) || std::min(input.find('\n'), input.size()) > line_bytes;
    }
    if (const std::size_t end = input.find('\n');
        output.empty() && !input.empty() && (ended || end != std::string::npos)) {
        output = handler_(input.substr(0, end)) + '\n';
        input.erase(0, end == std::string::npos ? end : end + 1);
    }
    if (!output.empty()) {
        const ssize_t count = send(socket.get(), output.data(), output.size(), MSG_NOSIGNAL);
        if (count < 0) return errno == EAGAIN;
        output.erase(0, count);
    }
    return !ended || !input.empty() || !output.empty();
}

}  // namespace sdd::manager
