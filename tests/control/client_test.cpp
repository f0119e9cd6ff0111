// The public client on loopback, against a HostEndpoint on a socket of the test's own.
#include <arpa/inet.h>
#include <gmock/gmock.h>

#include <cstring>

#include "../capture/scratch.hpp"
#include "control/host_endpoint.hpp"
#include "control/key_file.hpp"
#include "control/udp_socket.hpp"
#include "core/steady_time.hpp"

namespace sdd::control {
namespace {

using namespace std::chrono_literals;
using testing::HasSubstr;
using testing::ThrowsMessage;

std::string printed(std::string_view text) {
    const SocketAddress address = resolve(text, default_port);
    std::array<char, INET6_ADDRSTRLEN> buffer{};
    return std::string(inet_ntop(AF_INET6, &address.sin6_addr, buffer.data(), buffer.size())) + ' ' +
           std::to_string(ntohs(address.sin6_port));
}

TEST(Address, TakesEachSpelling) {
    EXPECT_EQ(printed("198.18.0.1"), "::ffff:198.18.0.1 5733");
    EXPECT_EQ(printed("198.18.0.1:9"), "::ffff:198.18.0.1 9");
    EXPECT_EQ(printed("2001:db8::1"), "2001:db8::1 5733");
    EXPECT_EQ(printed("[2001:db8::1]"), "2001:db8::1 5733");
    EXPECT_EQ(printed("[2001:db8::1]:65535"), "2001:db8::1 65535");
    for (const char* text : {"198.18.0.1:", "198.18.0.1:0", "198.18.0.1:65536", "[::1]:1x"}) {
        EXPECT_THAT([&] { printed(text); }, ThrowsMessage<InputError>(HasSubstr("from 1 to 65535"))) << text;
    }
}

class Client : public testing::Test, HostEndpoint::Host {
protected:
    Client() {
        create_key_file(settings.key_file);
        endpoint.emplace(load_keys(settings.key_file), static_cast<Host&>(*this));
        sockaddr_in own{.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
        socklen_t size = sizeof own;
        EXPECT_EQ(bind(socket_.get(), reinterpret_cast<sockaddr*>(&own), size), 0);
        getsockname(socket_.get(), reinterpret_cast<sockaddr*>(&own), &size);
        address = "127.0.0.1:" + std::to_string(ntohs(own.sin_port));
    }

    void execute(const CommandId& id, Type type, ByteView body) override {
        commands.emplace_back(type, Bytes(body.begin(), body.end()));
        endpoint->finish(id, {});
    }
    void session_ended(SessionId /*session*/) override {}
    void send(const ReturnPath& path, ByteView datagram) override {
        sendto(socket_.get(), datagram.data(), datagram.size(), 0, reinterpret_cast<const sockaddr*>(&path.bytes),
               path.size);
    }

    void serve() {
        std::array<std::uint8_t, 2048> buffer{};
        ReturnPath path{.size = sizeof(sockaddr_in)};
        socklen_t size = path.size;
        for (ssize_t count = 0; (count = recvfrom(socket_.get(), buffer.data(), buffer.size(), 0,
                                                  reinterpret_cast<sockaddr*>(&path.bytes), &size)) >= 0;) {
            endpoint->receive(std::span(buffer).first(count), &path, steady_time());
        }
        endpoint->transmit(steady_time());
    }

    sdd::test::Scratch scratch;
    ControllerSettings settings{.key_file = scratch.path("keys"), .timeout = 60s};
    std::optional<HostEndpoint> endpoint;
    std::string address;
    std::vector<std::pair<Type, Bytes>> commands;

private:
    Descriptor socket_{socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK, 0), "a socket"};
};

TEST_F(Client, SendsTheDocumentedBytesAndClosesItsSession) {
    {
        Controller controller(settings);
        const HostId host = controller.add_host(address);
        EXPECT_THROW(controller.add_host(address), InputError);
        std::optional<Result> last;
        controller.switch_queues(host, {"a"}, {"bc"});
        controller.schedule(host, {.every = 258ns, .slots = {{"a", 3ns}, {"", 4ns}}});
        controller.subscribe(host, 513ns, {"q", true}, [&](const Result& result) { last = result; });
        for (; !last; serve()) controller.poll(1ms);
        EXPECT_TRUE(last->ok());
        EXPECT_EQ(controller.state(host), HostState::connected);
    }
    const std::vector<std::pair<Type, Bytes>> expected{
        {Type{64}, {0, 1, 'a', 1, 2, 'b', 'c'}},
        {Type{65}, {2, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 2, 0, 0, 0, 3, 1, 'a', 0, 0, 0, 4, 0}},
        {Type{68}, {0, 0, 0, 0, 0, 0, 2, 1, 1, 1, 'q'}}};
    EXPECT_EQ(commands, expected);
    for (const Time limit = steady_time() + 10s; endpoint->sessions() > 0 && steady_time() < limit;) serve();
    EXPECT_EQ(endpoint->sessions(), 0U);
}

TEST_F(Client, ASilentHostCostsOneTimeout) {
    settings.heartbeat = 5ms;
    settings.timeout = 30ms;
    Controller controller(settings);
    Result result;
    controller.stop(controller.add_host(address), "a", [&](const Result& given) { result = given; });
    controller.finish();
    EXPECT_EQ(result.status, Result::Status::lost);
    EXPECT_EQ(result.error.message, address + " has not answered for 30ms: check that sdd runs there with this key");
}

TEST_F(Client, RefusesWhatTheProtocolCannotCarry) {
    Controller controller(settings);
    const HostId host = controller.add_host(address);
    EXPECT_THROW(controller.start(host, ""), InputError);
    EXPECT_THROW(controller.start(host, std::string(256, 'q')), InputError);
    EXPECT_THROW(controller.start(HostId{1}, "a"), InputError);
    EXPECT_THROW(controller.schedule(host, {.slots = {{"a", 5s}}}), InputError);
    EXPECT_THROW(controller.merge(host, std::string(max_message_bytes + 1, ' ')), InputError);
    controller.finish();  // Returns at once, since none of them is waiting.
}

}  // namespace
}  // namespace sdd::control
