#include "operate/console.hpp"

#include <set>
#include <thread>

#include <nlohmann/json.hpp>

#include "grammar/parse.hpp"
#include "operate/request_format.hpp"
#include "operate/screen.hpp"
#include "operate/top.hpp"
#include "present/main.hpp"
#include "present/printable.hpp"

namespace sdd {
namespace {

/// With more queues than this, `top` asks only for those that have seen a packet.
constexpr std::size_t many_queues = 1000;

class Sampler {
public:
    explicit Sampler(Client& client) : client_(client), last_(take(false)) {}

    Activity next() {
        const Sample before = std::exchange(last_, take(last_.queue_count <= many_queues));
        return activity_between(before, last_);
    }

private:
    Sample take(bool idle) { return sample_from(client_.ask({{"command", "stats"}, {"idle", idle}}).at("result")); }

    Client& client_;
    Sample last_;
};

void watch(Sampler& sampler, const std::string& title, Duration interval, std::optional<std::uint64_t> count) {
    using Clock = std::chrono::steady_clock;
    Screen screen;
    Activity activity;
    // The first picture comes soon, whatever the interval.
    Clock::time_point due = Clock::now() + std::min<Duration>(interval, std::chrono::milliseconds{200});
    for (std::uint64_t samples = 0; screen.wait(due - Clock::now());) {
        if (Clock::now() >= due) {
            if (samples++ == count) return;
            due = Clock::now() + interval;
            activity = sampler.next();
        }
        if (samples > 0) screen.draw(title + "  (q quits)\n" + to_text(activity, screen.rows() - 1, screen.columns()));
    }
}

}  // namespace

Json Console::ask(Json request) {
    request["text"] = !json_;
    return client_.ask(std::move(request));
}

void Console::present(const Json& answer) const {
    json_ ? print_json(answer.at("result")) : print(printable(answer.at("text").get<std::string>()));
}

void Console::apply(const std::string& path, bool merge) {
    // Reading it here turns any encoding into UTF-8, and keeps a file with a syntax error from being sent.
    Program program = load_program(path);
    if (program.source->text.size() <= 1 && !merge) {  // It is what a generator that has failed leaves.
        program.warnings.push_back(
            {.file = program.source->name, .message = "it is empty, so all traffic flows freely"});
    }
    warn(program.warnings);
    Json answer = ask(
        {{"command", "apply"}, {"program", program.source->text}, {"file", program.source->name}, {"merge", merge}});

    Json warnings = Json::array();
    std::set<std::tuple<std::uint32_t, std::uint32_t, std::string>> seen;
    const auto is_new = [&](const Diagnostic& warning) {
        if (!seen.emplace(warning.line, warning.column, warning.message).second) return false;
        warnings.push_back(to_json(warning));
        return true;
    };
    for (const Diagnostic& warning : program.warnings) is_new(warning);
    for (const Json& remark : answer.at("warnings")) {
        if (const Diagnostic warning = diagnostic_from(remark); is_new(warning)) warn(warning);
    }
    answer["result"]["warnings"] = std::move(warnings);
    present(answer);
}

void Console::start(const std::vector<std::string>& queues) {
    present(ask({{"command", "start"}, {"queues", queues}}));
}

void Console::stop(const std::vector<std::string>& queues) {
    present(ask({{"command", "stop"}, {"queues", queues}}));
}

void Console::show() {
    // Not through printable(), since it must load back. print() still guards a terminal.
    const Json answer = ask({{"command", "show"}});
    json_ ? present(answer) : print(answer.at("text").get<std::string>());
}

void Console::stats() {
    present(ask({{"command", "stats"}}));
}

void Console::queues(const std::string& match) {
    parse_match(match);  // Its errors need no dataplane.
    present(ask({{"command", "queues"}, {"match", match}}));
}

void Console::why(const std::string& queue) {
    present(ask({{"command", "why"}, {"queue", queue}}));
}

void Console::clock() {
    present(ask({{"command", "clock"}}));
}

void Console::top(Duration interval, std::optional<std::uint64_t> count) {
    Sampler sampler(client_);
    if (!json_ && Screen::available()) {
        watch(sampler, "sdd at " + client_.name(), interval, count);
        return;
    }
    for (std::uint64_t sample = 0; sample < count.value_or(1); ++sample) {
        std::this_thread::sleep_for(interval);
        const Activity activity = sampler.next();
        print(json_ ? to_json(activity).dump(-1, ' ', true) + '\n' : (sample > 0 ? "\n" : "") + to_text(activity));
    }
}

}  // namespace sdd
