#include <unistd.h>

#include <fstream>

#include "tests/grammar/texts.hpp"

namespace sdd::test {
namespace {

using namespace std::string_literals;

template <typename Unit>
std::string serialise(const std::basic_string<Unit>& text, bool big_endian) {
    std::string bytes;
    for (const Unit unit : text) {
        for (std::size_t i = 0; i < sizeof unit; ++i) {
            bytes += static_cast<char>(unit >> 8 * (big_endian ? sizeof unit - 1 - i : i));
        }
    }
    return bytes;
}

TEST(Decode, WideEncodingsWithAndWithoutAMark) {
    const std::u16string utf16 = u"\uFEFFstop \"é🚀\"\r\n";
    const std::u32string utf32 = U"\uFEFFstop \"é🚀\"\r\n";
    for (const bool big_endian : {false, true}) {
        for (const std::size_t from : {0, 1}) {
            EXPECT_EQ(reprint(serialise(utf16.substr(from), big_endian)), "stop \"é🚀\"");
            EXPECT_EQ(reprint(serialise(utf32.substr(from), big_endian)), "stop \"é🚀\"");
        }
    }
    EXPECT_TRUE(says(refusal(serialise(u"stop a"s, false) + 'b'), "cut or damaged"));
}

TEST(Decode, TextAsEditorsSaveIt) {
    for (const std::string& text : {
             "\uFEFFmap dport 1-2 to a\nstop a\n"s,
             "map dport 1-2 to a\r\nstop a\r\n\x1A"s,
             "map dport 1-2 to a\rstop a\0\0\0"s,
             "\tmap\tdport 1-2 to a ;\n\n  # \"comment\nstop a; # more"s,
             "map\u00A0dport\u20091\u20132 to\u3000a\u200B\nst\u00ADop \u201Ca\u201D"s,
             "# caf\xE9\nmap\xA0"
             "dport 1\x96"
             "2 to \x93"
             "a\x94\nstop a"s,
         }) {
        EXPECT_EQ(reprint(text), "map dport 1-2 to a\nstop a") << text;
    }
    EXPECT_EQ(reprint("schedule gap 5\xB5s"), "schedule gap 5us");
}

TEST(Decode, QuotedNamesStayAsTyped) {
    const std::string line = "stop \"a\u00A0\u2013\u200D\u201D\\\"\u2028#\u2212\"";
    EXPECT_EQ(reprint(line), line);
}

TEST(Decode, AGuessedNameDrawsAWarning) {
    const Program program = parse_program("# \xE9\nstop \"caf\xE9\x80\"", "test.sdd");
    EXPECT_EQ(print_program(program.statements), "stop \"café€\"\n");
    ASSERT_EQ(program.warnings.size(), 1);
    EXPECT_EQ(program.warnings[0].line, 2);
}

TEST(Decode, PlacesCountCharactersAndLinesOfAnyEnding) {
    const Diagnostic diagnostic = refusal("\uFEFFstop a\r\n\rstop \"é\" x");
    EXPECT_EQ(diagnostic.line, 3);
    EXPECT_EQ(diagnostic.column, 10);
}

TEST(Decode, NoStatementsIsAProgram) {
    for (const char* text : {"", "\n", "\uFEFF", "\xFF\xFE", "# nothing", "\x1A"}) EXPECT_EQ(reprint(text), "");
}

TEST(Decode, BinaryIsRefused) {
    EXPECT_TRUE(says(refusal("\xD4\xC3\xB2\xA1\x02\0\x04\0"s), "packet capture"));
    EXPECT_TRUE(says(refusal("\n\r\r\n\x1C\0\0\0"s), "packet capture"));
    EXPECT_TRUE(says(refusal("stop a\n\0stop b"s), "binary"));
    EXPECT_EQ(refusal("stop a\nstop\0 b"s).line, 2);
    EXPECT_TRUE(says(refusal(std::string(4096, '\0')), "binary"));
}

TEST(Load, ReadsAFileOfManyChunks) {
    const std::string path = testing::TempDir() + "sdd_grammar_" + std::to_string(getpid());
    std::ofstream{path} << repeat("stop a\n", 30'000);
    const Program program = load_program(path);
    unlink(path.c_str());
    EXPECT_EQ(program.statements.size(), 30'000);
    EXPECT_EQ(program.source->name, path);
}

TEST(Load, NamesTheCause) {
    const auto load = [](const std::string& path) { return refusal_by([&] { load_program(path); }); };
    EXPECT_TRUE(says(load(testing::TempDir() + "absent/policy.sdd"), "No such file"));
    EXPECT_TRUE(says(load(testing::TempDir()), "Is a directory"));
    EXPECT_TRUE(says(load("/dev/zero"), "at most 256 MiB"));
}

}  // namespace
}  // namespace sdd::test
