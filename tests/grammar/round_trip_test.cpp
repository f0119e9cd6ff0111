// Seeded properties: what is printed parses back to an equal value, and damaged text is parsed or refused cleanly.
#include <random>

#include "policy/limits.hpp"
#include "tests/grammar/texts.hpp"

namespace sdd::test {
namespace {

using Kind = Expression::Kind;

class Generator {
public:
    explicit Generator(std::uint64_t seed) : random_{seed} {}

    std::uint64_t below(std::uint64_t bound) { return random_() % bound; }

    Statement statement() { return {.action = action(), .at = maybe(instant())}; }

private:
    bool coin() { return below(2) == 0; }

    template <typename Value>
    std::optional<Value> maybe(Value value) {
        return coin() ? std::optional{std::move(value)} : std::nullopt;
    }

    /// Of any magnitude, and often round, so that every unit is printed.
    std::int64_t number(std::uint64_t least, std::uint64_t most) {
        std::uint64_t value = random_() >> below(64);
        if (coin()) value -= value % (coin() ? 1000 : 1024);
        return static_cast<std::int64_t>(std::clamp(value, least, most));
    }

    std::uint32_t integer(std::uint32_t least, std::uint32_t most) { return least + below(most - least + 1); }
    Duration period() { return Duration{number(1, limits::period.count())}; }
    Instant instant() { return {Duration{number(0, INT64_MAX)}, coin()}; }
    Rate rate(std::uint64_t least) { return Rate(number(least, limits::rate.bits_per_second)); }
    Size size() { return Size(number(0, limits::size.bytes)); }

    Name name() {
        static constexpr std::array pieces{"to", "when", "not", "head", "now", "true", "gap", "s", "3", "10g",    "_",
                                           "\"", "\\",   "x41", "#",    " ",   ".",    "\n",  "é", "”", "\u00A0", ";"};
        Name name;
        for (std::uint64_t count = coin() ? 1 : 1 + below(4); count > 0; --count) {
            name.text += pieces[below(pieces.size())];
        }
        return name;
    }

    Prefix prefix(Family family) {
        if (coin()) return {};
        Prefix prefix{.family = family, .length = static_cast<std::uint8_t>(below(family == Family::ipv4 ? 33 : 129))};
        for (std::size_t bit = 0; bit < prefix.length; ++bit) prefix.bytes[bit / 8] |= below(2) << (7 - bit % 8);
        return prefix;
    }

    PortRange ports() {
        if (coin()) return {};
        const auto first = static_cast<std::uint16_t>(below(65536));
        return {first, static_cast<std::uint16_t>(coin() ? first : integer(first, 65535))};
    }

    Match match() {
        const Family family = coin() ? Family::ipv4 : Family::ipv6;
        if (coin()) return {static_cast<std::uint16_t>(below(Match::icmp + 1)), prefix(family), prefix(family)};
        static constexpr std::array<std::uint16_t, 6> with_ports{Match::any_protocol, 6, 17, 33, 132, 136};
        return {with_ports[below(with_ports.size())], prefix(family), prefix(family), ports(), ports()};
    }

    std::vector<Term> sum() {
        std::vector<Term> terms(1 + below(2));
        for (Term& term : terms) {
            if (coin()) term.variable = static_cast<Variable>(below(static_cast<int>(Variable::head_dport) + 1));
            if (coin()) term.coefficient = number(0, term.variable == Variable::one ? INT64_MAX : limits::coefficient);
            if (coin()) term.coefficient = -term.coefficient;
            if (term.variable == Variable::now_modulo) term.modulus = period();
            if (reads_queue(term.variable)) term.queue = maybe(name());
        }
        return terms;
    }

    Expression expression(int depth = 3) {
        Expression result{.kind = static_cast<Kind>(below(depth > 0 ? 6 : 3))};
        if (result.kind == Kind::comparison) result.comparison = {sum(), static_cast<Relation>(below(6)), sum()};
        if (result.kind == Kind::negation) result.operands.push_back(expression(depth - 1));
        if (result.kind == Kind::conjunction || result.kind == Kind::disjunction) {
            while (result.operands.size() < 2 || coin()) {
                Expression operand = expression(depth - 1);
                if (operand.kind != result.kind) result.operands.push_back(std::move(operand));
            }
        }
        return result;
    }

    Marking marking() {
        return {coin() ? static_cast<std::uint16_t>(integer(1, limits::vlan)) : Marking::no_vlan,
                coin() ? static_cast<std::uint8_t>(integer(0, limits::dscp)) : Marking::no_dscp};
    }

    QueueStatement queue() {
        return {.name = name(),
                .parent = maybe(coin() ? name() : Name{}),
                .priority = maybe(integer(0, limits::priority)),
                .weight = maybe(integer(1, limits::weight)),
                .rate = maybe(rate(0)),
                .burst = maybe(size()),
                .limit = maybe(coin() ? Limit{size().bytes, true} : Limit{integer(0, limits::packets), false}),
                .ecn = maybe(size()),
                .pfc = maybe(coin() ? PfcClass{static_cast<std::uint8_t>(below(8))} : PfcClass{}),
                .share = maybe(name()),
                .scheduled = coin(),
                .outside = maybe(coin() ? Outside{rate(1), marking()} : Outside{}),
                .mark = maybe(marking()),
                .when = maybe(expression())};
    }

    ScheduleStatement schedule() {
        ScheduleStatement result{maybe(instant()), maybe(period())};
        result.timescale = maybe(static_cast<Timescale>(below(2)));
        while (result.entries.empty() || coin()) result.entries.push_back({maybe(name()), period()});
        return result;
    }

    FallbackStatement fallback() {
        FallbackStatement result{period(), static_cast<FallbackAction>(below(3))};
        while (coin()) result.except.push_back(name());
        return result;
    }

    Repac repac() {
        Repac result{.field = static_cast<MarkField>(below(3))};
        for (std::uint32_t mark = below(4); mark > 0; --mark) result.marks.push_back(mark);
        if (result.field != MarkField::ttl && result.marks.empty()) result.order = static_cast<MarkOrder>(below(3));
        if (coin() || !result.fails_over()) result.always = integer(1, largest_mark(result.field));
        if (result.field == MarkField::ttl) result.hops = integer(1, result.hops);
        if (!result.fails_over() || coin()) return result;
        result.after = integer(1, limits::retransmissions);
        result.hold = std::clamp(period(), limits::shortest_hold, limits::longest_hold);
        result.connections = integer(1, limits::connections);
        return result;
    }

    PathChoice labelled_path() {
        const Via via{static_cast<std::uint8_t>(integer(2, 5))};
        const std::array hops{integer(16, 99), integer(100, 127)};
        const MacAddress mac = locator_from(random_() >> 18);
        const std::vector<std::uint8_t> label = via == Via::mpls ? mpls_label(hops)
                                                : via == Via::route
                                                    ? route_label(RouteEncoding::ids, integer(7, 32), hops)
                                                    : std::vector(mac.begin(), mac.end());
        return {.paths = {path_from(via, label, integer(1, limits::weight)).value()}, .via = via};
    }

    PathStatement path() {
        if (coin()) return {Match{}, repac()};
        if (coin()) return {match(), labelled_path()};
        PathChoice path{.from = maybe(Ipv4Address{integer(0xC6120000, 0xC612FFFF)})};
        for (std::uint32_t count = below(4); count > 0; --count) {
            path.paths.push_back({PathId{0xC6130000 + count}, coin() ? 1 : integer(1, limits::weight)});
        }
        if (path.resolves() && coin()) path.cache = std::max(period(), limits::shortest_cache);
        return {match(), path};
    }

    Action action() {
        switch (below(std::variant_size_v<Action>)) {
            case 0:
                return LinkStatement{maybe(rate(1)), maybe(integer(limits::min_mtu, limits::max_mtu))};
            case 1:
                return queue();
            case 2:
                return DeleteStatement{name()};
            case 3:
                return MapStatement{match(), name()};
            case 4:
                return UnmapStatement{match(), maybe(name())};
            case 5:
                return MoveStatement{match(), name(), name()};
            case 6:
                return AllowStatement{name(), expression()};
            case 7:
                return RevokeStatement{name(), expression()};
            case 8:
                return StartStatement{name()};
            case 9:
                return StopStatement{name()};
            case 10:
                return schedule();
            case 11:
                return TriggerStatement{name(), expression()};
            case 12:
                return UntriggerStatement{name()};
            case 13:
                return fallback();
            case 14:
                return NoFallbackStatement{};
            case 15:
                return TimescaleStatement{static_cast<Timescale>(below(2))};
            case 16:
                return GuardStatement{period() % limits::guard, integer(0, limits::guard_errors)};
            case 17:
                return HoldoverStatement{period(), static_cast<TimeGates>(below(3))};
            case 19:
                return path();
            case 20:
                return UnpathStatement{match()};
            case 21:
                return DecapsulateStatement{{{198, 19, static_cast<std::uint8_t>(below(256))}, Family::ipv4, 24},
                                            coin()};
            case 23:
                return LocatorStatement{maybe(locator_from(random_() >> 18)), maybe(locator_from(below(256)))};
            case 22:
                return UnmarkStatement{{{0x20, 1, 0xD, 0xB8}, Family::ipv6, 32}, coin()};
            default:
                return UnscheduleStatement{name()};
        }
    }

    std::mt19937_64 random_;
};

TEST(RoundTrip, PrintedStatementsParseBackEqual) {
    Generator generator{1};
    for (int i = 0; i < 20'000; ++i) {
        const std::vector statements{generator.statement()};
        const std::string text = print_program(statements);
        const Program program = parse_program(text, "test.sdd");
        ASSERT_TRUE(program.statements == statements) << text;
        ASSERT_TRUE(program.warnings.empty()) << text;
    }
}

TEST(RoundTrip, DamagedTextIsRefusedOrStillRoundTrips) {
    constexpr std::string_view likely = "\"\\()-+*/%.,<=!e09 #;";
    Generator generator{2};
    int accepted = 0;
    for (int i = 0; i < 20'000; ++i) {
        std::string text = to_string(generator.statement());
        const char stray =
            i % 4 == 0 ? static_cast<char>(generator.below(256)) : likely[generator.below(likely.size())];
        const std::size_t place = generator.below(text.size());
        text.replace(place, generator.below(4), 1, stray);

        Program program;
        try {
            program = parse_program(text, "test.sdd");
        } catch (const InputError&) {
            continue;
        }
        ++accepted;
        ASSERT_TRUE(parse_program(print_program(program.statements), "").statements == program.statements) << text;
    }
    EXPECT_GT(accepted, 1000);
}

}  // namespace
}  // namespace sdd::test
