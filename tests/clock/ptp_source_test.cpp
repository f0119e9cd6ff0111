// What the real daemons cannot be made to say. The dts suite `clock` runs them.
#include <gtest/gtest.h>
#include <sys/socket.h>
#include <sys/un.h>

#include <filesystem>
#include <fstream>
#include <thread>

#include "clock/ptp4l_source.hpp"
#include "clock/ptpd_source.hpp"

namespace sdd {
namespace {

using namespace std::chrono_literals;

class Source : public testing::Test {
protected:
    void SetUp() override { ASSERT_NE(mkdtemp(directory.data()), nullptr); }
    void TearDown() override { std::filesystem::remove_all(directory); }
    [[nodiscard]] std::string path() const { return directory + "/daemon"; }

    void write_file(const std::string& text) {
        std::ofstream(path()) << text;
        std::filesystem::last_write_time(path(), std::filesystem::file_time_type{} + 1s * ++writes);
    }
    [[nodiscard]] Descriptor listen() const {
        Descriptor server(socket(AF_UNIX, SOCK_DGRAM, 0), "a socket");
        sockaddr_un address{AF_UNIX};
        path().copy(address.sun_path, sizeof address.sun_path - 1);
        EXPECT_EQ(bind(server.get(), reinterpret_cast<sockaddr*>(&address), sizeof address), 0);
        return server;
    }

    std::string directory = "/tmp/sdd-ptp-XXXXXX";
    int writes = 0;
};

std::string_view fault_of(const PtpStatus& status) {
    return status.fault ? to_string(status.fault->kind) : "none";
}

/// A ptp4l with hardware stamps and peer delays, whose second port of three follows the grandmaster. Each answer comes
/// after one that is cut short.
void answer_a_round(int server) {
    for (int id = 0; id != 0xc000;) {
        std::array<std::uint8_t, 104> message{};
        sockaddr_un client{};
        socklen_t size = sizeof client;
        recvfrom(server, message.data(), message.size(), 0, reinterpret_cast<sockaddr*>(&client), &size);
        EXPECT_EQ(message[4], 24) << "the domain";
        EXPECT_EQ(message[44] | message[45] | message[46], 0) << "a GET with no hops";
        id = message[52] << 8 | message[53];
        message[46] = 2;
        std::uint8_t* data = &message[54];
        const auto put = [&](int offset, std::int64_t value) {
            for (int i = 0; i < 8; ++i) data[offset + i] = value >> (56 - 8 * i);
        };
        const auto send = [&] {
            for (const std::size_t length : {std::size_t{55}, message.size()}) {
                sendto(server, message.data(), length, 0, reinterpret_cast<sockaddr*>(&client), size);
            }
        };
        if (id == 0x2004) {
            put(12, 450 << 16);
            data[22] = -3;
            data[23] = 2;
            for (const int state : {6, 9}) {
                data[10] = state;
                send();
            }
            data[10] = 7;
        }
        if (id == 0xc004) data[11] = 1;
        if (id == 0x2003) put(0, 0x0025'0c20'0000'0000);
        if (id == 0xc000) {
            put(0, -42);
            put(8, 1'800'000'037'000'000'000);
            put(42, 0x001b21fffe3c4d5e);
        }
        send();
    }
}

TEST_F(Source, ReadsABoundaryClockWithHardwareStamps) {
    const Descriptor server = listen();
    const std::jthread daemon(answer_a_round, server.get());
    const PtpStatus status = Ptp4lSource(path(), 24, 20s).read({});
    EXPECT_EQ(fault_of(status), "none");
    EXPECT_EQ(status.port, PortState::slave);
    EXPECT_EQ(status.offset, -42ns);
    EXPECT_EQ(status.path_delay, 450ns);
    EXPECT_EQ(status.sync_interval, 125ms);
    EXPECT_EQ(status.grandmaster, "001b21.fffe.3c4d5e");
    EXPECT_EQ(status.utc_offset, 37s);
    EXPECT_TRUE(status.utc_offset_valid);
    EXPECT_EQ(status.stamp, Time{1'800'000'037s});
    EXPECT_EQ(status.stamp_timescale, Timescale::tai);
}

TEST_F(Source, TellsAnAbsentPtp4lFromOneThatHangsAndLeavesNoFile) {
    {
        Ptp4lSource source(path(), 0, 1ms);
        EXPECT_EQ(fault_of(source.read({})), "no_daemon");
        {
            const Descriptor server = listen();
            // Until its queue is full, and after.
            for (int i = 0; i < 150; ++i) ASSERT_EQ(fault_of(source.read({})), "no_answer");
        }
        EXPECT_EQ(fault_of(source.read({})), "no_daemon");
    }
    std::filesystem::remove(path());
    EXPECT_TRUE(std::filesystem::is_empty(directory));
    EXPECT_THROW(Ptp4lSource(std::string(200, 'x'), 0), InputError);
}

const std::string ptpd_status =
    "Host info          :  h, PID 1\n"
    "PTP domain         :  3, preferred 0\n"
    "Port state         :  PTP_SLAVE\n"
    "Best master ID     :  001b21fffe3c4d5e(unknown)/1\n"
    "UTC properties     :  UTC valid: Y, UTC offset: 37\n"
    "Offset from Master : -0.000012345 s, mean -0.000000001 s, dev  0.000000002 s\n"
    "Mean Path Delay    :  0.000020000 s\n"
    "Message rates      :  1/4s sync, 1/s delay, 1/2s announce\n"
    "Sync received      :  812\n";

TEST_F(Source, BelievesPtpdsFileOnlyWhileItIsRewritten) {
    PtpdSource source(path(), 3);
    EXPECT_EQ(fault_of(source.read(Time{0s})), "no_daemon");
    write_file(ptpd_status);
    EXPECT_NE(fault_of(source.read(Time{1s})), "none");
    write_file(ptpd_status);
    const PtpStatus status = source.read(Time{2s});
    EXPECT_EQ(fault_of(status), "none");
    EXPECT_EQ(status.port, PortState::slave);
    EXPECT_EQ(status.offset, -12'345ns);
    EXPECT_EQ(status.path_delay, 20us);
    EXPECT_EQ(status.grandmaster, "001b21.fffe.3c4d5e");
    EXPECT_EQ(status.utc_offset, 37s);
    EXPECT_EQ(status.sync_interval, 4s);
    EXPECT_EQ(fault_of(source.read(Time{5s})), "none");
    EXPECT_EQ(fault_of(source.read(Time{6s})), "stale");
}

TEST_F(Source, IgnoresAHalfWrittenFileAndNoticesTheWrongDomain) {
    PtpdSource source(path(), 3);
    PtpdSource other(path(), 0);
    for (int i = 0; i < 2; ++i) {
        write_file(ptpd_status);
        source.read({});
        other.read({});
    }
    EXPECT_EQ(fault_of(other.read({})), "wrong_domain");
    for (std::size_t size = 0; size < ptpd_status.size(); ++size) {
        write_file(ptpd_status.substr(0, size));
        ASSERT_EQ(source.read({}).sync_mark, 812U) << size;
    }
    EXPECT_EQ(fault_of(source.read(Time{4s})), "stale");
}

}  // namespace
}  // namespace sdd
