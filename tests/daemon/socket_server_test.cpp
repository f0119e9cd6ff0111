// The socket's limits, made small, in front of a handler that echoes.
#include "daemon/socket_server.hpp"

#include <gtest/gtest.h>
#include <sys/socket.h>

#include "operate/listener.hpp"
#include "operate/transport.hpp"
#include "operate/unix_socket.hpp"

namespace sdd {
namespace {

using namespace std::chrono_literals;

class SocketServerTest : public testing::Test {
protected:
    void serve(SocketLimits limits) {
        const auto echo = [](const std::string& line, const auto& reply) { reply('<' + line + '>'); };
        server_.emplace(listener_->fd(), echo, counters_, limits);
    }

    Descriptor say(std::string_view text) {
        Descriptor client = unix_socket();
        EXPECT_EQ(connect_to(client, path_), 0);
        EXPECT_EQ(send(client.get(), text.data(), text.size(), MSG_NOSIGNAL), std::ssize(text));
        return client;
    }

    /// All until the server hangs up.
    static std::string hear(const Descriptor& client) {
        std::string heard;
        for (pollfd watched{client.get(), POLLIN, 0}; poll(&watched, 1, 60'000) == 1;) {
            char c = 0;
            if (recv(client.get(), &c, 1, 0) != 1) return heard;
            heard += c;
        }
        return "no end";
    }

    std::string path_ = "/tmp/sdd-test-" + std::to_string(getpid()) + ".sock";
    std::optional<Listener> listener_ = Listener::open(path_);
    RequestCounters counters_;
    std::optional<SocketServer> server_;
};

TEST_F(SocketServerTest, AnswersLinesInOrderAndTheLastWithoutItsNewline) {
    serve({});
    const Descriptor client = say("one\n\ntwo\nthree");
    shutdown(client.get(), SHUT_WR);
    EXPECT_EQ(hear(client), "<one>\n<>\n<two>\n<three>\n");
}

TEST_F(SocketServerTest, CutsALongLineAndHangsUp) {
    serve({.line_bytes = 4});
    EXPECT_EQ(hear(say("1234\n123456789\nmore\n")), "<1234>\n<12345>\n");
}

TEST_F(SocketServerTest, HangsUpOnAClientThatNeverFinishes) {
    const Descriptor client = say("half a li");
    serve({.patience = 20ms});
    EXPECT_EQ(hear(client), "");
    EXPECT_EQ(counters_.timed_out, 1);
}

TEST_F(SocketServerTest, TheSlowestClientMakesRoom) {
    const Descriptor oldest = say("a");
    const Descriptor newer = say("b");
    serve({.clients = 2, .patience = 1h, .grace = 10ms});
    EXPECT_EQ(exchange_locally(path_, "c"), "<c>\n");
    EXPECT_EQ(hear(oldest), "");
    shutdown(newer.get(), SHUT_WR);
    EXPECT_EQ(hear(newer), "<b>\n");
    EXPECT_EQ(counters_.evicted, 1);
}

TEST_F(SocketServerTest, UnfinishedLinesCannotFillTheMemory) {
    const Descriptor oldest = say("123456");
    const Descriptor newer = say("123456");
    serve({.held_bytes = 10, .patience = 1h, .grace = 10ms});
    EXPECT_EQ(hear(oldest), "");
    EXPECT_EQ(counters_.evicted, 1);
}

}  // namespace
}  // namespace sdd
