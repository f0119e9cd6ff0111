// sddctl check: validates a policy, and changes nothing.
#include <chrono>

#include <fmt/core.h>

#include "command.hpp"
#include "grammar/parse.hpp"
#include "grammar/print.hpp"
#include "present/main.hpp"
#include "present/table.hpp"
#include "replay/run.hpp"

namespace sdd::ctl {
namespace {

class Check final : public Command {
public:
    [[nodiscard]] Help help() const override {
        return {"check", "Validate a policy",
                "  sddctl check policy.sdd\n"
                "  sddctl check --print policy.sdd"};
    }

    std::vector<Argument> arguments() override {
        return {{"POLICY", &policy_, "The policy, or - for standard input"},
                {"--print", &print_, "Print the policy in canonical form, without its comments"},
                {"--json", &json_, "Print the summary as one JSON object"}};
    }

    void run() override {
        if (print_ && json_) refuse("--print and --json both need standard output; choose one");
        const Program program = load_program(policy_);
        const Time now{std::chrono::system_clock::now().time_since_epoch()};
        const PolicyOutline outline = check_policy(program, now, [](auto warnings) { warn(warnings); });
        if (print_) {
            print(print_program(program.statements));
        } else if (json_) {
            print(fmt::format(R"({{"queues": {}, "mappings": {}, "timed_statements": {}, "warnings": {}}})"
                              "\n",
                              outline.queues, outline.mappings, outline.timed_statements, outline.warnings));
        } else {
            print(fmt::format("{} is valid: {}, {}, {}, {}\n", program.source->name, count_of(outline.queues, "queue"),
                              count_of(outline.mappings, "mapping"),
                              count_of(outline.timed_statements, "timed statement"),
                              count_of(outline.warnings, "warning")));
        }
    }

private:
    std::string policy_;
    bool print_ = false;
    bool json_ = false;
};

}  // namespace

Command& check_command() {
    static Check command;
    return command;
}

}  // namespace sdd::ctl
