// The subcommands that operate a running dataplane.
#include <charconv>

#include <fmt/format.h>

#include "command.hpp"
#include "grammar/parse.hpp"
#include "operate/console.hpp"

namespace sdd::ctl {
namespace {

using namespace std::chrono_literals;

/// Adds the flags that all of them have.
class LiveCommand : public Command {
public:
    std::vector<Argument> arguments() final {
        std::vector<Argument> all = own_arguments();
        all.insert(all.end(),
                   {{"--socket", &target_.socket, "The dataplane's socket, if it was given one or several run", "PATH"},
                    {"--host", &target_.host, "A remote dataplane, as ADDRESS or ADDRESS:PORT", "ADDRESS"},
                    {"--key", &target_.key_file, "The key file, for --host", "FILE"},
                    {"--json", &json_, "Print JSON"}});
        return all;
    }

protected:
    virtual std::vector<Argument> own_arguments() { return {}; }
    [[nodiscard]] Console console() const { return {target_, json_}; }

private:
    Target target_;
    bool json_ = false;
};

class Apply final : public LiveCommand {
    [[nodiscard]] Help help() const override {
        return {"apply", "Make a file the whole policy of a running dataplane",
                "  sddctl apply policy.sdd\n"
                "  echo 'queue video rate 2Gbps' | sddctl apply --merge -"};
    }
    std::vector<Argument> own_arguments() override {
        return {{"FILE", &file_, "The policy, or - for standard input"},
                {"--merge", &merge_, "Add to the policy, and keep what the file omits"}};
    }
    void run() override { console().apply(file_, merge_); }

    std::string file_;
    bool merge_ = false;
};

class Start final : public LiveCommand {
    [[nodiscard]] Help help() const override {
        return {"start", "Let stopped queues send again", "  sddctl start backup batch"};
    }
    std::vector<Argument> own_arguments() override { return {{"QUEUE", &queues_, "They start at one instant"}}; }
    void run() override { console().start(queues_); }

    std::vector<std::string> queues_;
};

class Stop final : public LiveCommand {
    [[nodiscard]] Help help() const override {
        return {"stop", "Make queues hold their packets", "  sddctl stop backup batch"};
    }
    std::vector<Argument> own_arguments() override { return {{"QUEUE", &queues_, "They stop at one instant"}}; }
    void run() override { console().stop(queues_); }

    std::vector<std::string> queues_;
};

class Show final : public LiveCommand {
    [[nodiscard]] Help help() const override {
        return {"show", "Print the policy in force, in a form that loads back", "  sddctl show > saved.sdd"};
    }
    void run() override { console().show(); }
};

class Stats final : public LiveCommand {
    [[nodiscard]] Help help() const override {
        return {"stats", "Print the counters of the dataplane and its queues",
                "  sddctl stats\n"
                "  sddctl stats --host 198.18.0.1 --key sdd.key --json"};
    }
    void run() override { console().stats(); }
};

class Top final : public LiveCommand {
    [[nodiscard]] Help help() const override {
        return {"top", "Watch each queue's rate, backlog and drops",
                "  sddctl top\n"
                "  sddctl top --interval 100ms --count 50 --json > rates.jsonl"};
    }
    std::vector<Argument> own_arguments() override {
        return {{"--interval", &interval_, "Between samples, from 10ms to 3600s; the default is 1s", "TIME"},
                {"--count", &count_, "How many samples; the default is no end on a terminal, and else 1", "N"}};
    }
    void run() override { console().top(interval(), count()); }

    [[nodiscard]] Duration interval() const {
        Duration value = 1s;
        try {
            if (interval_) value = parse_duration(*interval_);
        } catch (const InputError& error) {
            refuse("--interval: " + error.diagnostic().message);
        }
        if (value < 10ms || value > 1h) refuse("--interval: it is from 10ms to 3600s");
        return value;
    }

    [[nodiscard]] std::optional<std::uint64_t> count() const {
        if (!count_) return {};
        const std::string_view text = *count_;
        std::uint64_t value = 0;
        if (std::from_chars(text.begin(), text.end(), value).ptr != text.end() || value == 0) {
            refuse("--count: it is a whole number, from 1");
        }
        return value;
    }

    std::optional<std::string> interval_;
    std::optional<std::string> count_;
};

class Queues final : public LiveCommand {
    [[nodiscard]] Help help() const override {
        return {"queues", "List the queues that some flows go to",
                "  sddctl queues tcp dst 198.18.3.0/24\n"
                "  sddctl queues any"};
    }
    std::vector<Argument> own_arguments() override { return {{"MATCH", &words_, "The flows, as after `map`"}}; }
    void run() override { console().queues(fmt::format("{}", fmt::join(words_, " "))); }

    std::vector<std::string> words_;
};

class Why final : public LiveCommand {
    [[nodiscard]] Help help() const override {
        return {"why", "Say what holds a queue's first packet, and when it will leave", "  sddctl why backup"};
    }
    std::vector<Argument> own_arguments() override { return {{"QUEUE", &queue_, "The queue's name"}}; }
    void run() override { console().why(queue_); }

    std::string queue_;
};

class Clock final : public LiveCommand {
    [[nodiscard]] Help help() const override {
        return {"clock", "Show the clock, its PTP daemon, and whether slots go by it",
                "  sddctl clock\n"
                "  sddctl clock --host 198.18.0.1 --key sdd.key --json"};
    }
    void run() override { console().clock(); }
};

}  // namespace

std::vector<Command*> live_commands() {
    static std::tuple<Apply, Start, Stop, Show, Stats, Top, Queues, Why, Clock> commands;
    return std::apply([](auto&... each) { return std::vector<Command*>{&each...}; }, commands);
}

}  // namespace sdd::ctl
