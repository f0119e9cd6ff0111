// sddctl: the command line of SDD. Each subcommand has a file of its own.
#include <csignal>

#include <CLI/CLI.hpp>

#include "command.hpp"
#include "present/main.hpp"

namespace sdd::ctl {
namespace {

void add_argument(CLI::App& app, const Argument& argument) {
    if (bool* const* flag = std::get_if<bool*>(&argument.target)) {
        app.add_flag(argument.names, **flag, argument.help);
        return;
    }
    const auto store = [target = argument.target, names = argument.names](const std::string& value) {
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
    CLI::App app{"Checks SDD policies, replays captures under them, and measures how well traffic kept to them.",
                 "sddctl"};
    app.set_version_flag("--version", "sddctl " SDD_VERSION);
    app.require_subcommand(0, 1);

    Command* chosen = nullptr;
    for (Command* command : {&check_command(), &replay_command(), &report_command()}) {
        const Command::Help help = command->help();
        CLI::App* subcommand = app.add_subcommand(help.name, help.summary);
        subcommand->footer("Examples:\n" + help.examples);
        subcommand->callback([&chosen, command] { chosen = command; });
        for (const Argument& argument : command->arguments()) add_argument(*subcommand, argument);
    }
    app.footer("`sddctl SUBCOMMAND --help` tells more. Exit status: 0, 2 for bad input, 1 for any other failure.");

    try {
        app.parse(argc, argv);
    } catch (const CLI::Success& request) {
        return app.exit(request);
    } catch (const CLI::ParseError& error) {
        const std::string name = app.get_subcommands().empty() ? "" : app.get_subcommands().front()->get_name() + ' ';
        refuse(std::string{error.what()} + "; see `sddctl " + name + "--help`");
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
