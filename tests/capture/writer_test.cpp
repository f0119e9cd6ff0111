#include "capture/writer.hpp"

#include <gtest/gtest.h>

#include "capture/reader.hpp"
#include "scratch.hpp"

namespace sdd {
namespace {

namespace fs = std::filesystem;

class Writer : public testing::Test {
protected:
    test::Scratch scratch;
    const std::vector<std::uint8_t> bytes = std::vector<std::uint8_t>(96, 7);
};

TEST_F(Writer, KeepsNanosecondsAndBothLengths) {
    constexpr Time last = time_from_ns(4'294'967'295'999'999'999);
    CaptureWriter writer{scratch.path("out")};
    for (int before = 5000; before >= 0; --before) writer.write({last - Duration{before}, bytes, 1500});
    writer.commit();

    CaptureReader reader{scratch.path("out")};
    for (int before = 5000; before >= 0; --before) {
        const Record* record = reader.next();
        ASSERT_NE(record, nullptr);
        ASSERT_EQ(to_ns(record->time), to_ns(last) - before);
        ASSERT_EQ(std::vector(record->bytes.begin(), record->bytes.end()), bytes);
        ASSERT_EQ(record->length, 1500U);
    }
    EXPECT_EQ(reader.next(), nullptr);
}

TEST_F(Writer, RefusesATimeBeyondPcapAndLeavesTheOldFile) {
    {
        CaptureWriter writer{scratch.write("out", "precious")};
        for (int i = 0; i < 5000; ++i) writer.write({Time{}, bytes, 96});
        EXPECT_THROW(writer.write({time_from_ns(4'294'967'296'000'000'000), bytes, 96}), Error);
    }
    EXPECT_EQ(scratch.read("out"), "precious");
    EXPECT_EQ(scratch.names(), std::set<std::string>{"out"});
}

TEST_F(Writer, KeepsLinksAndPermissions) {
    constexpr fs::perms owner_only = fs::perms::owner_read | fs::perms::owner_write;
    fs::permissions(scratch.write("old", "stale"), owner_only);
    for (const std::string target : {"old", "new"}) {
        const std::string link = scratch.path("to_" + target);
        fs::create_symlink(target, link);
        CaptureWriter{link}.commit();
        EXPECT_TRUE(fs::is_symlink(link));
        EXPECT_EQ(scratch.read(target).size(), 24U);
    }
    EXPECT_EQ(fs::status(scratch.path("old")).permissions(), owner_only);
    EXPECT_EQ(scratch.names().size(), 4U);
}

TEST_F(Writer, RefusesAPlaceThatCannotBeWrittenBeforeAnyWork) {
    EXPECT_THROW(CaptureWriter{scratch.path("missing/out")}, Error);
    EXPECT_THROW(CaptureWriter{scratch.path("")}, Error);
}

}  // namespace
}  // namespace sdd
