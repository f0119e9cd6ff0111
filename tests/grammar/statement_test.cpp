#include <fstream>

#include "tests/grammar/texts.hpp"

namespace sdd::test {
namespace {

using namespace std::chrono_literals;

template <typename Type>
Type parse_one(const std::string& text) {
    return std::get<Type>(parse_program(text, "test.sdd").statements.at(0).action);
}

TEST(Statement, Link) {
    EXPECT_EQ(parse_one<LinkStatement>("link 10Gbps mtu 9000"), (LinkStatement{Rate{10'000'000'000}, 9000}));
    EXPECT_EQ(reprint("link mtu 1500 1Gbps"), "link 1Gbps mtu 1500");
    EXPECT_EQ(parse_one<LinkStatement>("link mtu 68"), (LinkStatement{.mtu = 68}));
}

TEST(Statement, QueueOptionsInAnyOrder) {
    const QueueStatement expected{.name = {"q"},
                                  .parent = Name{"p"},
                                  .priority = 0,
                                  .weight = 3,
                                  .rate = Rate{1'000'000},
                                  .burst = Size{65'536},
                                  .limit = Limit{5000, false},
                                  .ecn = Size{100'000},
                                  .share = Name{"round_robin"},
                                  .scheduled = true,
                                  .when = parse_condition("bytes > 5")};
    EXPECT_EQ(parse_one<QueueStatement>("queue q ecn 100kB when bytes > 5 burst 64KiB limit 5000 scheduled weight 3 "
                                        "SHARE Round_Robin rate 1 Mbps priority 0 parent p"),
              expected);
    EXPECT_EQ(parse_one<QueueStatement>("queue q"), QueueStatement{.name = {"q"}});
    EXPECT_EQ(parse_one<QueueStatement>("queue q limit 1MB").limit, (Limit{1'000'000, true}));
    EXPECT_EQ(parse_one<QueueStatement>("queue q limit 7 packets").limit, (Limit{7, false}));
}

TEST(Statement, EachMarkBelongsToTheOptionBeforeIt) {
    EXPECT_EQ(parse_one<QueueStatement>("queue q MARK dscp 0 Vlan 7 outside 1 Mbps vlan 4094"),
              (QueueStatement{.name = {"q"}, .outside = Outside{Rate{1'000'000}, {4094}}, .mark = Marking{7, 0}}));
    EXPECT_EQ(reprint("queue mark no mark no outside"), "queue mark no outside no mark");
}

TEST(Statement, NoClearsAnOption) {
    EXPECT_EQ(parse_one<QueueStatement>("queue q no ecn no rate no parent no burst"),
              (QueueStatement{.name = {"q"}, .parent = Name{}, .rate = Rate{}, .burst = Size{}, .ecn = Size{}}));
}

TEST(Statement, Mappings) {
    const Match udp{.protocol = 17};
    EXPECT_EQ(parse_one<MapStatement>("map udp to a"), (MapStatement{udp, {"a"}}));
    EXPECT_EQ(parse_one<UnmapStatement>("unmap udp"), UnmapStatement{udp});
    EXPECT_EQ(parse_one<UnmapStatement>("unmap udp to a"), (UnmapStatement{udp, Name{"a"}}));
    EXPECT_EQ(parse_one<MoveStatement>("move udp from a to b"), (MoveStatement{udp, {"a"}, {"b"}}));
}

TEST(Statement, ThoseThatNameOneQueue) {
    EXPECT_EQ(parse_one<DeleteStatement>("delete a").queue.text, "a");
    EXPECT_EQ(parse_one<StartStatement>("start B").queue.text, "B");
    EXPECT_EQ(parse_one<StopStatement>("stop c").queue.text, "c");
    EXPECT_EQ(parse_one<UnscheduleStatement>("unschedule d").queue.text, "d");
    const Expression closed{.kind = Expression::Kind::always_false};
    EXPECT_EQ(parse_one<AllowStatement>("allow a when false"), (AllowStatement{{"a"}, closed}));
    EXPECT_EQ(parse_one<RevokeStatement>("revoke a when false"), (RevokeStatement{{"a"}, closed}));
}

TEST(Statement, Schedule) {
    EXPECT_EQ(parse_one<ScheduleStatement>("schedule every 1.5ms at +1s slot a 470us gap 0 slot b 1 ms"),
              (ScheduleStatement{Instant{1s, true}, 1500us, {{Name{"a"}, 470us}, {{}, 0us}, {Name{"b"}, 1ms}}}));
}

TEST(Statement, InstantsAreExact) {
    const auto at = [](const std::string& time) {
        return parse_program("at " + time + " stop a", "").statements[0].at;
    };
    EXPECT_EQ(at("+5ms"), (Instant{5ms, true}));
    EXPECT_EQ(at("1800000000000100001"), (Instant{1'800'000'000'000'100'001ns, false}));
    EXPECT_EQ(at("1800000000.000100001s"), (Instant{1'800'000'000'000'100'001ns, false}));
}

TEST(Statement, KeywordsAreNotReserved) {
    for (const std::string name :
         {"to",  "from", "when", "rate", "now", "bytes", "head", "not", "gap", "at",   "3",
          "10g", "5ms",  "1e3",  "true", "or",  "no",    "s",    "B",   "any", "slot", "every"}) {
        const auto fill = [&](const std::string& word) {
            std::string text;
            for (const char c : std::string_view{"queue @ parent @ rate 1Mbps when @.bytes > 1B or not @.head.len < "
                                                 "@.bytes\nmap any to @\nunmap dport 1 to @\nmove tcp from @ to @\n"
                                                 "allow @ when @.flows == 0\nat +1s stop @\n"
                                                 "schedule every 1ms slot @ 1us gap 1us slot @ 2us"}) {
                text += c == '@' ? word : std::string{c};
            }
            return text;
        };
        EXPECT_EQ(reprint(fill(name)), fill(quote_name(name)));
    }
}

TEST(Statement, QuotedNames) {
    const auto name = [](const std::string& text) { return parse_one<StopStatement>("stop " + text).queue.text; };
    EXPECT_EQ(name(R"("a # b; c" # comment)"), "a # b; c");
    EXPECT_EQ(name(R"("\"\\\x0a")"), "\"\\\n");
    EXPECT_EQ(name(R"("C:\new\x86\x4")"), R"(C:\new\x86\x4)");
}

TEST(Statement, PlacesPointAtWhatWasTyped) {
    const Program program = parse_program("\n  queue a parent b when c.bytes > 0", "test.sdd");
    const auto& queue = std::get<QueueStatement>(program.statements[0].action);
    const auto column = [&](Place place) { return program.source->diagnose(place, "").column; };
    EXPECT_EQ(column(program.statements[0].place), 3);
    EXPECT_EQ(column(queue.name.place), 9);
    EXPECT_EQ(column(queue.parent->place), 18);
    EXPECT_EQ(column(queue.when->comparison.left[0].queue->place), 25);
}

TEST(Statement, TheManualsExamplesParse) {
    std::ifstream manual{SDD_LANGUAGE_PAGE};
    std::size_t statements = 0;
    bool in_example = false;
    for (std::string line; std::getline(manual, line);) {
        if (line.starts_with("```")) {
            in_example = line == "```sdd";
        } else if (in_example) {
            statements += parse_program(line, "language.md").statements.size();
        }
    }
    EXPECT_GT(statements, 10);
}

TEST(Match, Fields) {
    const Match expected{.protocol = 6,
                         .src = {{198, 18, 0, 1}, Family::ipv4, 32},
                         .dst = {{198, 18, 3}, Family::ipv4, 24},
                         .sport = {80, 80},
                         .dport = {5201, 5210}};
    EXPECT_EQ(parse_match("dport 5201-5210 dst 198.18.3.0/24 TCP sport 80 src 198.18.0.1"), expected);
    EXPECT_EQ(parse_match("any"), Match{});
    EXPECT_EQ(parse_match("icmp").protocol, Match::icmp);
    EXPECT_EQ(to_string(parse_match("proto 17 src 2001:DB8:0::/32")), "udp src 2001:db8::/32");
    EXPECT_EQ(to_string(parse_match("proto 136 dport 1 - 2")), "proto 136 dport 1-2");
}

TEST(Match, PrintsWhatAPolicyDerives) {
    EXPECT_EQ(to_string(Match{}), "any");
    EXPECT_EQ(to_string(Match{.protocol = 58, .src = {.family = Family::ipv6}}), "proto 58 src ::/0");
    EXPECT_EQ(to_string(Match{.dst = {.family = Family::ipv4}}), "dst 0.0.0.0/0");
}

TEST(Quantity, Spellings) {
    for (const char* text : {"100Mbps", "0.1Gbps", "100 Mb/s", "100Mbit/s", "100mbit", "100MBIT", "12.5MB/s",
                             "12.5MBps", "100000Kbps", "100000kbit", "0.0001Tbps", "1e8bps", "100mbps"}) {
        EXPECT_EQ(parse_rate(text), Rate{100'000'000}) << text;
    }
    for (const char* text : {"500us", ".5ms", "500 µs", "500μs", "500US", "0.0005s", "5e-4s", "500000ns", " 500usec ",
                             "0.500000000000000000000000000000000000000000000000ms"}) {
        EXPECT_EQ(parse_duration(text), 500us) << text;
    }
    EXPECT_EQ(parse_duration("1.5min"), 90s);
    for (const char* text : {"64000", "64kB", "64 KB", "62.5KiB", "0.064MB", "64000 bytes"}) {
        EXPECT_EQ(parse_size(text), Size{64'000}) << text;
    }
}

TEST(Quantity, AFlagIsOneValue) {
    EXPECT_TRUE(says(refusal_by([] { parse_rate(""); }), "expected a rate"));
    EXPECT_TRUE(says(refusal_by([] { parse_duration("5"); }), "needs a unit"));
    EXPECT_TRUE(says(refusal_by([] { parse_size("5kB 6kB"); }), "expected nothing more"));
    EXPECT_TRUE(says(refusal_by([] { parse_match("tcp\nudp"); }), "expected a single line"));
}

}  // namespace
}  // namespace sdd::test
