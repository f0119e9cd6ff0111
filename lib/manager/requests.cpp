#include "manager/requests.hpp"

#include <filesystem>

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "capture/output_file.hpp"
#include "core/input.hpp"
#include "core/refusal.hpp"
#include "core/steady_time.hpp"
#include "manager/desk.hpp"
#include "operate/request_format.hpp"

namespace sdd::manager {
namespace {

constexpr int state_version = 1;
constexpr std::size_t most_state_bytes = 64 << 20;

Json parse(const std::string& text) {
    const auto limit_depth = [](int depth, Json::parse_event_t, const Json&) {
        if (depth > static_cast<int>(limits::request_nesting)) refuse("it nests too deeply");
        return true;
    };
    Json value = Json::parse(text, limit_depth, false);
    if (!value.is_object()) refuse("it must be one JSON object");
    return value;
}

std::string text_at(const Json& object, const char* key) {
    if (!object.contains(key) || !object[key].is_string()) refuse(fmt::format("`{}` must be given, as a string", key));
    return object[key];
}

fabric::LinkId link_named(const Topology& topology, const std::string& a, const std::string& b) {
    return link_of(arc_between(topology, node_named(topology, a), node_named(topology, b)));
}

Json to_json(const Outages& outages) {
    const Topology& topology = outages.topology();
    Json down{{"links", Json::array()}, {"switches", Json::array()}};
    for (const fabric::LinkId link : outages.links()) {
        down["links"].push_back(
            Json::array({topology.name(topology.link(link).a), topology.name(topology.link(link).b)}));
    }
    for (const Node node : outages.switches()) down["switches"].push_back(topology.name(node));
    return down;
}

Outages outages_from(const Json& down, const Topology& topology, std::vector<Diagnostic>& warnings) {
    Outages outages(topology);
    const auto if_known = [&](const auto& take_down) {
        try {
            take_down();
        } catch (const InputError& error) {
            warnings.push_back({.message = "an outage is forgotten, since " + error.diagnostic().message});
        }
    };
    for (const Json& ends : down.at("links"))
        if_known([&] { outages.set_link(link_named(topology, ends.at(0), ends.at(1)), false); });
    for (const Json& name : down.at("switches"))
        if_known([&] { outages.set_switch(switch_named(topology, name), false); });
    return outages;
}

Json status_of(const PathManager& manager) {
    constexpr std::array states{"connecting", "serving", "refused"};
    Json hosts = Json::array();
    for (const PathManager::Client& client : manager.clients()) {
        hosts.push_back({{"name", manager.topology().name(client.host.node)},
                         {"address", client.host.address},
                         {"state", states[static_cast<std::size_t>(client.state)]},
                         {"prefixes", client.holdings.size()},
                         {"listed_paths", client.watched.size()}});
    }
    return {{"topology", manager.topology().title()},
            {"hosts", std::move(hosts)},
            {"down", to_json(manager.outages())},
            {"settled", manager.is_settled()},
            {"resolutions", manager.totals().resolutions},
            {"pushes", manager.totals().pushes},
            {"events", manager.totals().events}};
}

/// The hosts come first, since the disk may be slow. A disk that fails must not hold up a failover either.
Json announce(PathManager& manager, const std::string& news, const std::string& state_file) {
    manager.advance(steady_time());
    manager.logbook().say(news);
    Json answer{{"changed", true}};
    try {
        OutputFile file(state_file);
        file.write(control::bytes_of(json_text({{"version", state_version}, {"down", to_json(manager.outages())}})));
        file.commit();
    } catch (const Error& error) {
        const std::string warning = std::string(error.what()) + "; a restart of the manager will forget this event";
        manager.logbook().alert(warning);
        answer["warnings"].push_back({{"message", warning}});
    }
    return answer;
}

Json obey(PathManager& manager, const Json& request, const std::string& state_file) {
    if (request.value("version", Json()) != request_version) refuse("a request must have `\"version\": 1`");
    const std::string command = text_at(request, "command");
    if (command == "status") return status_of(manager);
    if (command != "link" && command != "switch") refuse("a manager's commands are link, switch and status");
    const std::string state = text_at(request, "state");
    if (state != "up" && state != "down") refuse("the state must be `up` or `down`, not `" + state + "`");

    const Topology& topology = manager.topology();
    const bool is_link = command == "link";
    const std::string first = text_at(request, is_link ? "a" : "name");
    const std::string second = is_link ? text_at(request, "b") : "";
    const bool is_news = is_link ? manager.set_link(link_named(topology, first, second), state == "up")
                                 : manager.set_switch(switch_named(topology, first), state == "up");
    if (!is_news) return {{"changed", false}};
    return announce(manager, fmt::format("{} {}{} is {}", command, first, is_link ? " " + second : "", state),
                    state_file);
}

}  // namespace

std::string handle_request(PathManager& manager, const std::string& line, const std::string& state_file) {
    try {
        if (line.size() > Desk::line_bytes)
            refuse(fmt::format("a request may have at most {} KiB", Desk::line_bytes >> 10));
        Json answer = obey(manager, parse(line), state_file);
        answer["ok"] = true;
        return json_line(answer);
    } catch (const InputError& error) {
        return json_line({{"ok", false}, {"error", {{"kind", "refused"}, {"message", error.diagnostic().message}}}});
    }
}

Outages load_outages(const Topology& topology, const std::string& state_file, std::vector<Diagnostic>& warnings) {
    if (std::error_code ignored; !std::filesystem::is_regular_file(state_file, ignored)) return Outages(topology);
    const Input input = read_input(state_file, "the state file", most_state_bytes);
    try {
        const Json state = parse(input.bytes);
        if (state.at("version") == state_version) return outages_from(state.at("down"), topology, warnings);
    } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): every fault has the same remedy.
    }
    throw InputError{
        {.file = state_file, .message = "this is no state file of version 1; remove it, and say again what is down"}};
}

Outages carry_over(const Outages& outages, const Topology& topology, std::vector<Diagnostic>& warnings) {
    return outages_from(to_json(outages), topology, warnings);
}

}  // namespace sdd::manager
