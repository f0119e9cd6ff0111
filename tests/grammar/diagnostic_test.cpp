#include <initializer_list>

#include "policy/limits.hpp"
#include "tests/grammar/texts.hpp"

namespace sdd::test {
namespace {

/// In `line`, a `^` stands just before the place that the error must point to.
struct Mistake {
    const char* line;
    const char* message;
};

void expect_refused(std::initializer_list<Mistake> mistakes) {
    for (const auto& [marked, message] : mistakes) {
        std::string line = marked;
        const std::size_t caret = line.find('^');
        const Diagnostic diagnostic = refusal("queue first\n" + line.erase(caret, 1) + "\nqueue last");
        EXPECT_TRUE(says(diagnostic, message)) << marked;
        EXPECT_EQ(diagnostic.line, 2) << marked;
        EXPECT_EQ(diagnostic.column, caret + 1) << marked;
    }
}

TEST(Errors, ShowTheLineAndACaret) {
    EXPECT_EQ(refusal("queue b rate fast").to_string(),
              "test.sdd:1:14: expected a rate such as 100Mbps, not `fast`\n"
              "    queue b rate fast\n"
              "                 ^");
}

TEST(Errors, InRoutesLocatorsAndNextHops) {
    expect_refused({
        {"path any via mpls^", "expected a label from 16 to 1048575"},
        {"path any via mpls 17 ^3", "label 3 is reserved, like all below 16"},
        {"path any via mpls ^1048576", "above 1048575"},
        {"path any via mpls ^99999999999999999999999", "above 1048575"},
        {"path any via mpls 17^,18", "blanks go between the hops"},
        {"path any via mpls 17 18, ^17 18", "the path 17 18 is given twice"},
        {"path any via mpls 16 16 16 16 16 16 16 16 16 16 16 16 16 16 16 16 ^16", "at most 16 labels"},
        {"path any via mpls 17 ^from 198.18.0.1", "expected a comma"},
        {"path any via route ^pionter bits 8 hops 1", "did you mean `pointer`"},
        {"path any via route ttl bits ^33 hops 1", "above 32"},
        {"path any via route ttl bits 4 hops 1 ^16", "above 15, the most that 4 bits hold"},
        {"path any via route ttl bits 30 hops 1 2 3 4 ^5", "128 bits hold at most 4 hops of 30 bits"},
        {"path any via route ids bits 8 hops 1 2 ^1", "ID 1 is in this path twice"},
        {"path any via garden ^0x400000000000", "does not fit 46 bits"},
        {"path any via garden ^03:00:00:00:00:01", "only 46 bits are free"},
        {"path any via garden ^02:00:00:00:00", "expected a locator of 46 bits"},
        {"path any via garden ^02:00:00:00:00:01:02", "expected a locator of 46 bits"},
        {"path any via nexthop ^ff:ff:ff:ff:ff:ff", "not a unicast"},
        {"path any via nexthop ^resolve", "expected a next hop"},
        {"path any via nexthop 02:00:00:00:00:01 weight ^0", "weight 0 is below 1"},
        {"path any via nexthop 02:00:00:00:00:01 weight ^-1", "from 1 to 1000000"},
        {"locator any^", "expected `to`"},
    });
}

TEST(Errors, InPaths) {
    expect_refused({
        {"path ^via xpath 198.19.0.7", "expected a match"},
        {"path any ^xpath 198.19.0.7", "expected `via xpath`"},
        {"path any via ^xpaht 198.19.0.7", "did you mean `xpath`"},
        {"path any via xpath^", "expected a path ID"},
        {"path any via xpath 198.19.0.7,^", "expected a path ID"},
        {"path any via xpath 198.19.0.7 ^198.19.0.8", "expected a comma"},
        {"path any via xpath 198.19.0.7, ^198.19.0.7", "given twice"},
        {"path any via xpath ^2001:db8::1", "must be an IPv4 address"},
        {"path any via xpath ^198.19.0.0/24", "not a prefix"},
        {"path any via xpath ^224.0.0.1", "not a unicast address"},
        {"path any via xpath 198.19.0.7 weight ^0", "below 1"},
        {"path any via xpath 198.19.0.7 weight 1^,000", "no comma"},
        {"path any via xpath 198.19.0.7 ^cache 1s", "expected a comma"},
        {"path any via xpath resolve cache ^0s", "below 1ms"},
        {"path any via xpath resolve from ^0.0.0.0", "not a unicast address"},
        {"decapsulate ^2001:db8::/32", "IPv4"},
        {"no decapsulate^", "expected the path IDs"},
    });
}

TEST(Errors, InMarks) {
    expect_refused({
        {"path tcp via repac ^1, 2", "expected the field to mark"},
        {"path tcp via repac ttl^", "expected marks"},
        {"path tcp via repac ttl 1, ^16", "could expire the TTL"},
        {"path tcp via repac ttl 1, ^4 hops 15", "a TTL of 64 into 15"},
        {"path tcp via repac ttl ^1 always 5 hops 15", "could expire"},
        {"path tcp via repac ttl ^0", "changes nothing"},
        {"path tcp via repac ttl ^0100", "starts with 0b"},
        {"path tcp via repac ttl 1, ^0x1", "given twice"},
        {"path tcp via repac ttl 1 ^2", "expected a comma"},
        {"path tcp via repac ttl 1 after ^0", "below 1"},
        {"path tcp via repac ttl 1 hold 1s ^hold 2s", "given twice"},
        {"path udp via repac ttl always 1 ^hold 2s", "only for failover"},
        {"path tcp via repac label ^0x100000", "must fit the field"},
        {"path dst 198.18.0.0/15 via repac ^label 1", "IPv4 has no flow label"},
        {"path icmp via repac ^sport always 1", "can carry a port mark"},
        {"unmark^", "expected the hosts"},
    });
}

TEST(Errors, InStatements) {
    expect_refused({
        {"^frobnicate a", "expected a statement"},
        {"at +1s^", "expected a statement"},
        {"queue^", "expected a name"},
        {"stop a ^b", "expected the end of the line"},
        {"stop a^; stop b", "a line of its own"},
        {"queue a weight 1 ^weight 2", "`weight` is given twice"},
        {"queue a rate 1Mbps no ^rate", "`rate` is given twice"},
        {"queue a when true ^when false", "`when` is given twice"},
        {"queue a scheduled ^scheduled", "given twice"},
        {"queue a no ^weight", "expected parent, rate, burst, ecn, pfc, outside or mark"},
        {"queue a pfc ^8", "pfc"},
        {"queue a mark^", "expected `vlan N` or `dscp N`"},
        {"queue a mark ^valn 3", "did you mean `vlan`"},
        {"queue a mark vlan ^0", "vlan"},
        {"queue a mark vlan ^4095", "vlan"},
        {"queue a outside 1Gbps dscp ^64", "dscp"},
        {"queue a outside 1Gbps dscp 1 ^dscp 2", "`dscp` is given twice"},
        {"queue a outside ^vlan 3", "rate"},
        {"queue a outside 1Gbps no ^outside", "`outside` is given twice"},
        {"trigger t ^a.bytes > 1", "expected `when`"},
        {"fallback ^hold", "expected `after`"},
        {"fallback after ^0 hold", "after"},
        {"fallback after 1s ^hlod", "did you mean `hold`"},
        {"fallback after 1s hold except a,^", "expected a name"},
        {"fallback after 1s hold except a,^,b", "expected a name"},
        {"no ^trigger", "expected `fallback`"},
        {"timescale ^gps", "expected utc or tai"},
        {"guard ^2s", "above 1s"},
        {"guard 1us + ^eror", "did you mean `error`?"},
        {"guard 1us + 2 ^error", "expected `* error`"},
        {"holdover 1s ^close", "expected `then`"},
        {"holdover 1s then ^hold", "expected close, open or keep"},
        {"allow a ^bytes > 1", "expected `when`"},
        {"move tcp from a^", "expected `to`"},
        {"schedule every 1ms^", "expected `slot NAME TIME`"},
        {"schedule slot a 1ms ^b 1ms", "expected `slot NAME TIME`"},
        {"queue a share ^round-robin", "such as fifo, round_robin"},
        {"^\x1B[32mqueue a", "colour code"},
        {"link ^fast", "expected a rate"},
        {"link 1Gbps mtu 1500 ^mtu 1500", "the end of the line"},
    });
}

TEST(Errors, SuggestAKeyword) {
    expect_refused({
        {"^qeueu a", "did you mean `queue`?"},
        {"queue a ^wieght 3", "did you mean `weight`?"},
        {"map tcp ^dprot 1 to a", "did you mean `dport`?"},
        {"allow a when ^byte > 1", "did you mean `bytes`?"},
        {"allow a when head.^lenn > 1", "did you mean `len`?"},
        {"allow a when true ^adn true", "did you mean `and`?"},
    });
    EXPECT_FALSE(says(refusal("frobnicate a"), "did you mean"));
}

TEST(Errors, InNames) {
    expect_refused({
        {"queue my^-queue", "`my-queue` needs double quotes"},
        {"queue ^'a'", "needs double quotes"},
        {"queue ^\"\"", "cannot be empty"},
        {"queue ^\"a\\\"", "no closing quote"},
        {"allow a when \"b\"^ > 1", "expected a variable"},
    });
    EXPECT_EQ(reprint("stop " + repeat("a", limits::name_bytes)).size(), 5 + limits::name_bytes);
    EXPECT_TRUE(says(refusal("stop " + repeat("a", limits::name_bytes + 1)), "longer than 255 bytes"));
}

TEST(Errors, InValues) {
    expect_refused({
        {"schedule slot a ^90 gap 10us", "slot 90 needs a unit"},
        {"schedule slot a ^0us", "is below 1ns"},
        {"schedule every ^9000h gap 1s", "is above"},
        {"schedule gap ^0.5ns", "not a whole number of nanoseconds"},
        {"at +^5 stop a", "needs a unit"},
        {"at ^9223372036854775808 stop a", "is above"},
        {"queue a rate ^100", "rate 100 needs a unit"},
        {"queue a rate ^0Mbps", "is below 1bps"},
        {"queue a rate ^-1Mbps", "expected a rate"},
        {"queue a rate ^99999999999999999999999Gbps", "is above 10000Gbps"},
        {"queue a rate ^1e99999999999bps", "too many digits"},
        {"queue a rate ^5MB", "5MB is a size"},
        {"queue a rate 5^Mpbs", "expected a unit"},
        {"queue a rate 5^MBPS", "bits or bytes"},
        {"queue a burst 5^kb", "write kB for bytes"},
        {"queue a rate 1^,5Mbps", "no comma"},
        {"queue a weight 1^,000", "no comma"},
        {"queue a weight ^0", "weight 0 is below 1"},
        {"queue a weight ^1.5", "expected a whole number"},
        {"queue a priority ^64", "priority 64 is above 63"},
        {"queue a limit ^1000000001", "is above 1000000000"},
        {"queue a ecn ^0", "is below 1B"},
        {"link mtu ^67", "mtu 67 is below 68"},
    });
}

TEST(Errors, InMatches) {
    expect_refused({
        {"map ^to a", "expected a match"},
        {"map udp dport ^70000 to a", "port 70000 is above 65535"},
        {"map dport ^9-1 to a", "reversed"},
        {"map dport 1 ^dport 2 to a", "given twice"},
        {"map tcp ^udp to a", "protocol is given twice"},
        {"map proto ^256 to a", "above 255"},
        {"map dst 198.18.0.0/^33 to a", "prefix length 33 is above 32"},
        {"map dst ^198.18.0.256 to a", "expected an address"},
        {"map dst ::1 src ^198.18.0.1 to a", "both an IPv4 and an IPv6"},
        {"map icmp dport ^1 to a", "has no ports"},
        {"map sport ^1 proto 47 to a", "has no ports"},
    });
}

TEST(Errors, InConditions) {
    expect_refused({
        {"allow a when^", "expected a condition"},
        {"allow a when ^bytes * bytes > 4", "bytes * bytes is not linear"},
        {"allow a when ^1 / bytes > 4", "not linear"},
        {"allow a when bytes / ^0 > 4", "divides by zero"},
        {"allow a when now % ^0 < 1", "period 0 must be"},
        {"allow a when now % ^-5 < 1", "period -5 must be"},
        {"allow a when now % ^1kB < 1", "expected a period"},
        {"allow a when ^(now - 1us) % 1ms < 1", "only `now`"},
        {"allow a when bytes > ^5ms", "this is a time, but no variable of `bytes > 5ms` is"},
        {"allow a when packets > ^5kB", "this is a size"},
        {"allow a when now > ^0.5ns", "whole number of nanoseconds"},
        {"allow a when now > ^9223372036854775808", "constant is above"},
        {"allow a when ^bytes > 0.0000000000001", "once fractions are multiplied out"},
        {"allow a when bytes ^and true", "expected <, <="},
        {"allow a when 1 < bytes ^< 5", "join comparisons"},
        {"allow a when 1 + ^(bytes > 1) > 1", "is a condition"},
        {"allow a when (true^", "expected `)`"},
        {"allow a when true and^", "expected a number or a variable"},
        {"allow a when b.^now > 1", "expected a queue's variable"},
    });
}

TEST(Errors, ALineIsBounded) {
    EXPECT_TRUE(says(refusal("stop a" + std::string(limits::line_bytes, ' ')), "at most 4 MiB"));
}

TEST(Warnings, SayHowTheTextWasTaken) {
    const Program program = parse_program("link 1gbps\nmap dst 198.18.3.77/26 to a\nat 1800000000 stop a", "test.sdd");
    EXPECT_EQ(print_program(program.statements), "link 1Gbps\nmap dst 198.18.3.64/26 to a\nat 1.8s stop a\n");
    ASSERT_EQ(program.warnings.size(), 3);
    EXPECT_TRUE(says(program.warnings[0], "tc reads it as bytes"));
    EXPECT_TRUE(says(program.warnings[1], "is taken as 198.18.3.64/26"));
    EXPECT_EQ(program.warnings[1].line, 2);
    EXPECT_TRUE(says(program.warnings[2], "write 1800000000s for seconds"));
    EXPECT_TRUE(
        parse_program("link 1kbps\nlink 1Gbps\nlink 1gbit\nat 1800000000000000000 stop a", "").warnings.empty());
}

TEST(Warnings, AreBounded) {
    const Program program = parse_program(repeat("link 1gbps\n", 1000), "test.sdd");
    ASSERT_EQ(program.warnings.size(), 21);
    EXPECT_TRUE(says(program.warnings.back(), "not shown"));
}

}  // namespace
}  // namespace sdd::test
