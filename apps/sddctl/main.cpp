// sddctl: the command line of SDD. Each subcommand has a file of its own.
#include "command.hpp"

int main(int argc, char** argv) {
    using namespace sdd::ctl;
    std::vector<sdd::Command*> commands = live_commands();
    commands.insert(commands.end(),
                    {&keygen_command(), &check_command(), &replay_command(), &report_command(), &doctor_command()});
    return sdd::run_command_line(
        {"sddctl", "Operates a running SDD dataplane, checks policies, and replays and measures captures.", commands},
        argc, argv);
}
