// Carries lines between the clients of a Unix socket and whoever answers them, on a thread of its own.
//
// It never waits for a client. Each has one request at a time, and a limited time to send it and to read the answer.
#pragma once

#include <list>

#include "daemon/request_counters.hpp"
#include "daemon/service_thread.hpp"
#include "operate/request_format.hpp"

namespace sdd {

struct SocketLimits {
    std::size_t clients = 256;
    std::size_t line_bytes = limits::request_bytes;      ///< A longer line is passed on cut, and ends the connection.
    std::size_t held_bytes = 4 * limits::request_bytes;  ///< Of all clients' unfinished lines and unread answers.
    Duration patience = std::chrono::seconds{30};
    /// When clients or bytes run out, the slowest client makes room, once it has had this long.
    Duration grace = std::chrono::milliseconds{250};
};

class SocketServer {
public:
    /// Any thread may call the reply, once, while the server exists.
    using Handler = std::function<void(std::string line, std::function<void(std::string)> reply)>;

    SocketServer(int listener, Handler handler, RequestCounters& counters, SocketLimits limits = {});

private:
    using Clock = std::chrono::steady_clock;

    struct Client {
        enum class State : std::uint8_t { sending, waiting, reading, gone };

        Descriptor socket;
        State state = State::sending;
        Clock::time_point since = Clock::now();  ///< Of the state.
        std::string input;
        std::size_t scanned = 0;  ///< This much of `input` has no newline.
        bool ended = false;       ///< No more input will be taken.
        std::string output;
        std::size_t written = 0;
    };

    void turn();
    void accept_client();
    void receive(Client& client);
    void pass_line(Client& client);
    void send(Client& client);
    /// The client that has kept the server waiting for longest, if that is at least `least`.
    Client* slowest(Duration least, bool holding_bytes = false);
    void drop_slow_clients();

    int listener_;
    Handler handler_;
    RequestCounters& counters_;
    SocketLimits limits_;
    std::list<Client> clients_;  // One that is waiting is never removed, so a reply may point to it.
    Clock::time_point accept_after_;
    ServiceThread thread_;
};

}  // namespace sdd
