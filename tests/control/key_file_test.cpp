#include "control/key_file.hpp"

#include <gmock/gmock.h>
#include <sys/stat.h>

#include <sdd/error.hpp>

#include "../capture/scratch.hpp"

namespace sdd::control {
namespace {

using testing::HasSubstr;
using testing::Not;

const std::string digits = "000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f";

class KeyFile : public testing::Test {
protected:
    Keyring load(const std::string& text, mode_t mode = 0600) {
        chmod(scratch.write("keys", text).c_str(), mode);
        return load_keys(path);
    }

    template <typename Action>
    std::string refusal(const Action& action) {
        try {
            action();
        } catch (const InputError& error) {
            return std::string(error.what()).substr(path.size());
        }
        return "no refusal";
    }

    std::string refusal_of(const std::string& text, mode_t mode = 0600) {
        return refusal([&] { load(text, mode); });
    }

    [[nodiscard]] mode_t mode() const {
        struct stat status{};
        stat(path.c_str(), &status);
        return status.st_mode & ACCESSPERMS;
    }

    sdd::test::Scratch scratch;
    std::string path = scratch.path("keys");
};

// The id is from Python's hashlib.blake2b. This file is also what version 1 of the format must always open.
TEST_F(KeyFile, OrdinaryVariantsReadAlike) {
    std::string wide = "\xFF\xFE";
    for (const char c : "sdd-key-v1 " + digits + "\r\n") wide += {c, '\0'};
    std::string upper = "SDD-KEY-V1\t" + digits;
    std::ranges::transform(upper, upper.begin(), toupper);
    for (const std::string& text :
         {"sdd-key-v1 " + digits + "\n", "\xEF\xBB\xBF# a\r\n\r\n  sdd-key-v1  " + digits + " # b\r\n",
          "# a\rsdd-key-v1 " + digits, upper, wide}) {
        const Keyring keys = load(text, 0640);
        ASSERT_EQ(keys.size(), 1U);
        EXPECT_EQ(to_string(keys[0].id()), "c33de340");
    }
}

TEST_F(KeyFile, FaultsAreNamedWithoutTheSecret) {
    EXPECT_EQ(refusal_of("\n sdd-key-v1 " + digits.substr(1)), ":2:13: expected a key of 64 hexadecimal digits");
    EXPECT_EQ(refusal_of("sdd-key-v1 g" + digits.substr(1)), ":1:12: expected a key of 64 hexadecimal digits");
    EXPECT_EQ(refusal_of("sdd-key-v1 " + digits + " x"), ":1:77: expected the end of the line");
    EXPECT_EQ(refusal_of("sdd-key-v2 " + digits), ":1:1: this kind of key needs a later version of SDD");
    EXPECT_THAT(refusal_of(digits), testing::AllOf(HasSubstr(":1:1: expected `sdd-key-v1`"), Not(HasSubstr("0a0b"))));
    EXPECT_THAT(refusal_of("# nothing\n"), HasSubstr("there is no key"));
    EXPECT_THAT(refusal_of("sdd-key-v1 " + digits, 0644), HasSubstr("chmod o="));
    EXPECT_THAT(refusal_of(std::string(1 << 20, '#')), HasSubstr("too long"));
    unlink(path.c_str());
    EXPECT_THAT(refusal([&] { load_keys(path); }), HasSubstr("No such file or directory; `sddctl keygen"));
}

TEST_F(KeyFile, RotationKeepsTheOrderAndTheMode) {
    const KeyId old_key = create_key_file(path);
    EXPECT_EQ(mode(), 0600U);
    EXPECT_THAT(refusal([&] { create_key_file(path); }), HasSubstr("this file exists"));
    EXPECT_THAT(refusal([&] { retire_key(path); }), HasSubstr("its only key"));

    chmod(path.c_str(), 0640);
    const KeyId new_key = add_key(path);
    EXPECT_EQ(load_keys(path).front().id(), old_key);
    EXPECT_EQ(load_keys(path).back().id(), new_key);
    EXPECT_EQ(retire_key(path), old_key);
    ASSERT_EQ(load_keys(path).size(), 1U);
    EXPECT_EQ(load_keys(path).front().id(), new_key);
    EXPECT_EQ(mode(), 0640U);

    for (std::size_t count = 1; count < max_keys; ++count) add_key(path);
    EXPECT_THAT(refusal([&] { add_key(path); }), HasSubstr("retire one first"));
    EXPECT_THAT(scratch.names(), testing::ElementsAre("keys"));
}

}  // namespace
}  // namespace sdd::control
