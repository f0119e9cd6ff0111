// The grammar of a statement. A new statement needs a rule here, a line in `action`, a printer and its EBNF.
#include "grammar/quantity.hpp"
#include "grammar/rules.hpp"
#include "grammar/terminals.hpp"
#include "policy/limits.hpp"

namespace sdd::grammar {
namespace {

using Link = LinkStatement;
using Queue = QueueStatement;
using Schedule = ScheduleStatement;

Name read_share(Reader& reader) {
    // Applications may add shares, so Policy checks the name. But quotes, which read_name() would ask for, are no
    // remedy for `round-robin`.
    if (reader.at_end_of_statement() || *word_at(reader.position()).end() == '-') {
        reader.fail_expected("a share such as fifo, round_robin, byte_fair or shortest_backlog");
    }
    Name share = read_name(reader);
    std::ranges::transform(share.text, share.text.begin(), to_lower);
    return share;
}

/// The link's rate has no keyword to announce it, so it is whatever is not `mtu`.
std::optional<Rate> take_link_rate(Reader& reader) {
    if (reader.at_end_of_statement()) return std::nullopt;
    return read_rate(reader);
}

PfcClass read_pfc_class(Reader& reader) {
    return {static_cast<std::uint8_t>(read_integer(reader, "pfc", 0, limits::pfc_classes - 1))};
}

/// `[vlan N] [dscp N]`, in either order.
Marking take_marking(Reader& reader) {
    Marking marking;
    const auto take = [&](std::string_view word, bool given) {
        if (!reader.take_keyword(word)) return false;
        if (given) reader.fail(reader.last_token().data(), '`' + std::string{word} + "` is given twice");
        return true;
    };
    for (;;) {
        if (take("vlan", marking.vlan != Marking::no_vlan)) {
            marking.vlan = static_cast<std::uint16_t>(read_integer(reader, "vlan", 1, limits::vlan));
        } else if (take("dscp", marking.dscp != Marking::no_dscp)) {
            marking.dscp = static_cast<std::uint8_t>(read_integer(reader, "dscp", 0, limits::dscp));
        } else {
            return marking;
        }
    }
}

Marking read_mark(Reader& reader) {
    const Marking marking = take_marking(reader);
    if (marking.empty()) reader.fail_expected("`vlan N` or `dscp N`");
    return marking;
}

Outside read_outside(Reader& reader) {
    const Rate rate = read_rate(reader);
    return {rate, take_marking(reader)};
}

/// `[N *] error`
std::uint32_t read_errors(Reader& reader) {
    if (reader.take_keyword("error")) return 1;
    if (reader.at_end_of_statement() || is_letter(*reader.position())) reader.fail_expected("`error` or `N * error`");
    const std::uint32_t errors = read_integer(reader, "factor", 1, limits::guard_errors);
    if (!reader.take_symbol("*") || !reader.take_keyword("error")) reader.fail_expected("`* error`");
    return errors;
}

UnpathStatement read_unpath(Reader& reader) {
    return {read_match(reader)};
}

constexpr auto name = required(read_name);
constexpr auto match = required(read_match);
constexpr auto condition = required(read_condition);
constexpr auto instant = required(read_instant);
constexpr auto end = terminal([](const Reader& reader) { return reader.at_end_of_statement(); });

constexpr auto integer(std::string_view label, std::uint32_t least, std::uint32_t most) {
    return required(read_integer, label, least, most);
}

constexpr auto duration(std::string_view label, Duration least) {
    return required(read_duration, label, least, limits::period);
}

/// A keyword that must come next.
constexpr auto then(std::string_view word, std::string_view what) {
    return keyword(word) | expected(what);
}

/// What follows `no`: sets the option to its empty value.
template <typename Value>
constexpr auto cleared(std::string_view word, std::optional<Value> Queue::* member) {
    return keyword(word)[once(member)] >> x3::eps[([member](auto& context) { x3::_val(context).*member = Value{}; })];
}

constexpr auto set_scheduled = [](auto& context) { x3::_val(context).scheduled = true; };
constexpr auto remove_fallback = [](auto& context) { x3::_val(context).action = NoFallbackStatement{}; };
constexpr auto append_entry = [](auto& context) { x3::_val(context).entries.push_back(std::move(x3::_attr(context))); };

const x3::rule<class LinkRule, Link> link = "link";
const x3::rule<class QueueRule, Queue> queue = "queue";
const x3::rule<class MapRule, MapStatement> map = "map";
const x3::rule<class UnmapRule, UnmapStatement> unmap = "unmap";
const x3::rule<class MoveRule, MoveStatement> move = "move";
const x3::rule<class EntryRule, Schedule::Entry> entry = "slot or gap";
const x3::rule<class ScheduleRule, Schedule> schedule = "schedule";
const x3::rule<class TriggerRule, TriggerStatement> trigger = "trigger";
const x3::rule<class UntriggerRule, UntriggerStatement> untrigger = "untrigger";
const x3::rule<class FallbackRule, FallbackStatement> fallback = "fallback";
const x3::rule<class TimescaleRule, TimescaleStatement> timescale = "timescale";
const x3::rule<class GuardRule, GuardStatement> guard = "guard";
const x3::rule<class HoldoverRule, HoldoverStatement> holdover = "holdover";
const x3::rule<class StatementRule, Statement> statement = "statement";

/// `NAME`, the rest of a statement of this type.
template <typename Type>
auto named() {
    return x3::rule<Type, Type>{"name"} = name[into(&Type::queue)];
}

/// `NAME when CONDITION`
template <typename Type>
auto conditional() {
    const auto when = then("when", "`when` and a condition");
    return x3::rule<Type, Type>{"condition"} = name[into(&Type::queue)] >> when >> condition[into(&Type::condition)];
}

constexpr auto act = into(&Statement::action);

// clang-format off
const auto mtu = option("mtu", &Link::mtu, integer("mtu", limits::min_mtu, limits::max_mtu));

const auto link_def = -mtu >> -terminal(take_link_rate)[into(&Link::rate)] >> -mtu;

const auto queue_def =
       name[into(&Queue::name)]
    >> *( option("parent", &Queue::parent, name)
        | option("priority", &Queue::priority, integer("priority", 0, limits::priority))
        | option("weight", &Queue::weight, integer("weight", 1, limits::weight))
        | option("rate", &Queue::rate, required(read_rate))
        | option("burst", &Queue::burst, required(read_size, "burst", Size{0}))
        | option("limit", &Queue::limit, required(read_limit))
        | option("ecn", &Queue::ecn, required(read_size, "ecn", Size{1}))
        | option("pfc", &Queue::pfc, required(read_pfc_class))
        | option("share", &Queue::share, required(read_share))
        | option("outside", &Queue::outside, required(read_outside))
        | option("mark", &Queue::mark, required(read_mark))
        | option("when", &Queue::when, condition)
        | (keyword("scheduled")[once(&Queue::scheduled)] >> x3::eps[set_scheduled])
        | (keyword("no") >> ( cleared("parent", &Queue::parent)
                            | cleared("rate", &Queue::rate)
                            | cleared("burst", &Queue::burst)
                            | cleared("ecn", &Queue::ecn)
                            | cleared("pfc", &Queue::pfc)
                            | cleared("outside", &Queue::outside)
                            | cleared("mark", &Queue::mark)
                            | expected("parent, rate, burst, ecn, pfc, outside or mark"))))
    >> (end | expected("an option (parent, priority, weight, rate, burst, limit, ecn, pfc, share, scheduled, "
                       "outside, mark, when)"));

const auto map_def =
    match[into(&MapStatement::match)] >> then("to", "`to` and a queue") >> name[into(&MapStatement::queue)];

const auto unmap_def = match[into(&UnmapStatement::match)] >> -(keyword("to") >> name[into(&UnmapStatement::queue)]);

const auto move_def =
       match[into(&MoveStatement::match)]
    >> then("from", "`from` and a queue") >> name[into(&MoveStatement::from)]
    >> then("to", "`to` and a queue") >> name[into(&MoveStatement::to)];

const auto entry_def =
      (   keyword("slot") >> name[into(&Schedule::Entry::queue)]
       >> duration("slot", Duration{1})[into(&Schedule::Entry::length)])
    | (keyword("gap") >> duration("gap", Duration{0})[into(&Schedule::Entry::length)]);

constexpr auto no_entry = expected("`slot NAME TIME` or `gap TIME`");

const auto schedule_def =
       -one_of(timescales)[into(&Schedule::timescale)]
    >> *(option("at", &Schedule::at, instant) | option("every", &Schedule::every, duration("every", Duration{1})))
    >> (+entry[append_entry] | no_entry) >> (end | no_entry);

const auto trigger_def =
       name[into(&TriggerStatement::name)]
    >> then("when", "`when` and a condition") >> condition[into(&TriggerStatement::condition)];

const auto untrigger_def = name[into(&UntriggerStatement::name)];

const auto fallback_def =
       then("after", "`after` and a time") >> duration("after", Duration{1})[into(&FallbackStatement::after)]
    >> (one_of(fallback_actions)[into(&FallbackStatement::action)] | expected("keep, hold or open"))
    >> -(keyword("except") >> required(read_names)[into(&FallbackStatement::except)]);

const auto timescale_def = one_of(timescales)[into(&TimescaleStatement::timescale)] | expected("utc or tai");

const auto guard_def =
       required(read_duration, "guard", Duration{0}, limits::guard)[into(&GuardStatement::fixed)]
    >> -(symbol("+") >> required(read_errors)[into(&GuardStatement::errors)]);

const auto holdover_def =
       duration("holdover", Duration{0})[into(&HoldoverStatement::length)] >> then("then", "`then` and an action")
    >> (one_of(time_gates)[into(&HoldoverStatement::then)] | expected("close, open or keep"));

const auto action =
      (keyword("queue") >> queue[act])
    | (keyword("map") >> map[act])
    | (keyword("start") >> named<StartStatement>()[act])
    | (keyword("stop") >> named<StopStatement>()[act])
    | (keyword("schedule") >> schedule[act])
    | (keyword("allow") >> conditional<AllowStatement>()[act])
    | (keyword("revoke") >> conditional<RevokeStatement>()[act])
    | (keyword("move") >> move[act])
    | (keyword("unmap") >> unmap[act])
    | (keyword("unschedule") >> named<UnscheduleStatement>()[act])
    | (keyword("delete") >> named<DeleteStatement>()[act])
    | (keyword("link") >> link[act])
    | (keyword("trigger") >> trigger[act])
    | (keyword("untrigger") >> untrigger[act])
    | (keyword("fallback") >> fallback[act])
    | (keyword("timescale") >> timescale[act])
    | (keyword("guard") >> guard[act])
    | (keyword("holdover") >> holdover[act])
    | (keyword("path") >> required(read_path)[act])
    | (keyword("unpath") >> required(read_unpath)[act])
    | (keyword("decapsulate") >> required(read_decapsulate, true)[act])
    | (keyword("unmark") >> required(read_unmark, true)[act])
    | (keyword("locator") >> required(read_locator, true)[act])
    | (keyword("no") >> ( (keyword("decapsulate") >> required(read_decapsulate, false)[act])
                        | (keyword("unmark") >> required(read_unmark, false)[act])
                        | (keyword("locator") >> required(read_locator, false)[act])
                        | (then("fallback", "`fallback`, `decapsulate`, `locator` or `unmark`") >> x3::eps[remove_fallback])))
    | expected("a statement such as queue, map or schedule");

const auto statement_def = -option("at", &Statement::at, instant) >> action;
// clang-format on

BOOST_SPIRIT_DEFINE(link, queue, map, unmap, move, entry, schedule, trigger, untrigger, fallback, timescale, guard,
                    holdover, statement)

}  // namespace

Statement read_statement(Reader& reader) {
    const Place place = reader.place(reader.position());
    auto result = run<Statement>(reader, statement);
    result.place = place;
    return result;
}

}  // namespace sdd::grammar
