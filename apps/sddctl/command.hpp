// A subcommand, described as data so that only main.cpp compiles CLI11. For the main thread.
#pragma once

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include <sdd/error.hpp>

namespace sdd::ctl {

struct Argument {
    std::string names;  ///< "POLICY" for a positional argument, or "-o,--output".
    /// Where its value goes: a flag, text that must be given, text that may be, or one or more words.
    std::variant<bool*, std::string*, std::optional<std::string>*, std::vector<std::string>*> target;
    std::string help;
    std::string value_name;  ///< As in "--output FILE".
};

class Command {
public:
    struct Help {
        std::string name;
        std::string summary;
        std::string examples;
    };

    virtual ~Command() = default;
    [[nodiscard]] virtual Help help() const = 0;
    virtual std::vector<Argument> arguments() = 0;
    /// Called once the arguments have their values. It fails by throwing.
    virtual void run() = 0;
};

/// For arguments that cannot go together.
[[noreturn]] inline void refuse(std::string message) {
    throw InputError{{.message = std::move(message)}};
}

Command& check_command();
Command& replay_command();
Command& report_command();
Command& keygen_command();
Command& doctor_command();
std::vector<Command*> live_commands();

}  // namespace sdd::ctl
