// sddctl: the command line of SDD. Each subcommand has a file of its own.
#include <algorithm>
#include <csignal>
#include <span>
#include <utility>

#include <CLI/CLI.hpp>

#include "command.hpp"
#include "present/main.hpp"

namespace sdd::ctl {
namespace {

/// CLI11 takes the name `[a,b]` for a list, and does not heed `--` within a list. It leaves words behind this alone.
constexpr char shield = '\1';

/// In reverse, since CLI11 takes them from the back.
std::vector<std::string> shielded(std::span<char*> arguments) {
    std::vector<std::string> words;
    bool literal = false;
    for (const std::string word : arguments) {
        if (word == "--" && !std::exchange(literal, true)) continue;
        words.push_back(literal || word.starts_with('[') || word.starts_with(shield) ? shield + word : word);
    }
    std::ranges::reverse(words);
    return words;
}

std::string unshielded(const std::string& word) {
    return word.substr(word.starts_with(shield) ? 1 : 0);
}

void add_argument(CLI::App& app, const Argument& argument) {
    if (bool* const* flag = std::get_if<bool*>(&argument.target)) {
        app.add_flag(argument.names, **flag, argument.help);
        return;
    }
    if (auto* const* words = std::get_if<std::vector<std::string>*>(&argument.target)) {
        app.add_option(argument.names)
            ->description(argument.help)
            ->each([list = *words](const std::string& word) { list->push_back(unshielded(word)); })
            ->expected(1, -1)
            ->allow_extra_args()
            ->multi_option_policy(CLI::MultiOptionPolicy::TakeAll)
            ->required();
        return;
    }
    const auto store = [target = argument.target, names = argument.names](const std::string& word) {
        const std::string value = unshielded(word);
        // An unset shell variable must not pass for an option that was left out.
        if (value.empty()) throw CLI::ValidationError{names, "the value is empty"};
        if (std::string* const* required = std::get_if<std::string*>(&target)) {
            **required = value;
        } else {
            *std::get<std::optional<std::string>*>(target) = value;
        }
    };
    app.add_option_function<std::string>(argument.names, store, argument.help)
        ->type_name(argument.value_name)
        ->required(std::holds_alternative<std::string*>(argument.target));
}

int run(int argc, char** argv) {
    CLI::App app{"Operates a running SDD dataplane, checks policies, and replays and measures captures.", "sddctl"};
    app.set_version_flag("--version", "sddctl " SDD_VERSION);
    app.require_subcommand(0, 1);

    Command* chosen = nullptr;
    std::vector<Command*> commands = live_commands();
    commands.insert(commands.end(), {&keygen_command(), &check_command(), &replay_command(), &report_command()});
    commands.push_back(&doctor_command());
    for (Command* command : commands) {
        const Command::Help help = command->help();
        CLI::App* subcommand = app.add_subcommand(help.name, help.summary);
        subcommand->footer("Examples:\n" + help.examples);
        subcommand->callback([&chosen, command] { chosen = command; });
        for (const Argument& argument : command->arguments()) add_argument(*subcommand, argument);
    }
    app.footer("`sddctl SUBCOMMAND --help` tells more. Exit status: 0, 2 for bad input, 1 for any other failure.");

    try {
        app.parse(shielded({argv + 1, argv + argc}));
    } catch (const CLI::Success& request) {
        return app.exit(request);
    } catch (const CLI::ParseError& error) {
        const std::string name = app.get_subcommands().empty() ? "" : app.get_subcommands().front()->get_name() + ' ';
        std::string message = error.what();
        std::erase(message, shield);
        refuse(message + "; see `sddctl " + name + "--help`");
    }
    if (chosen == nullptr) throw InputError{{.message = "name a subcommand", .excerpt = '\n' + app.help()}};
    chosen->run();
    return 0;
}

}  // namespace
}  // namespace sdd::ctl

int main(int argc, char** argv) {
    std::signal(SIGXFSZ, SIG_IGN);  // so that `ulimit -f` is an error like a full disk, not a crash
    return sdd::run_main("sddctl", [&] { return sdd::ctl::run(argc, argv); });
}
