// Takes operators' requests on a Unix socket, a line each, without ever waiting. The manager's thread owns it.
//
// Unlike sdd's SocketServer it needs no thread, since its requests are short and are answered at once.
#pragma once

#include <poll.h>

#include <functional>
#include <list>
#include <vector>

#include "operate/listener.hpp"

namespace sdd::manager {

/// Where the socket is unless the file says. sddctl would take one in its own directory for a dataplane's.
std::string usual_socket();

class Desk {
public:
    static constexpr std::size_t line_bytes = 64 << 10;

    /// Is given a line, cut if it has more than `line_bytes`, and returns the answer.
    using Handler = std::function<std::string(const std::string& line)>;

    /// Throws if the socket cannot be made.
    Desk(const std::optional<std::string>& path, Handler handler);

    [[nodiscard]] const std::string& path() const { return listener_.path(); }
    /// Adds what to poll.
    void watch(std::vector<pollfd>& watched) const;
    void serve();

private:
    struct Visitor {
        Descriptor socket;
        std::string input;
        std::string output;
        bool ended = false;  ///< No more input will be taken.
    };

    /// Returns whether it stays.
    bool serve(Visitor& visitor);

    Listener listener_;
    Handler handler_;
    std::list<Visitor> visitors_;  ///< The oldest first, which makes room for a newcomer.
};

}  // namespace sdd::manager
