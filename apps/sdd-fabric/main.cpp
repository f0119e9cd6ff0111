// sdd-fabric: plans paths through a network of switches. Each subcommand has a file of its own.
#include "commands.hpp"

int main(int argc, char** argv) {
    std::vector<sdd::Command*> commands;
    commands.push_back(&sdd::show_command());
    commands.push_back(&sdd::xpath_command());
    commands.push_back(&sdd::garden_command());
    for (sdd::Command* command : sdd::repac_commands()) commands.push_back(command);
    for (sdd::Command* command : sdd::route_commands()) commands.push_back(command);
    for (sdd::Command* command : sdd::application_commands()) commands.push_back(command);
    commands.push_back(&sdd::probe_command());
    for (sdd::Command* command : sdd::wcmp_commands()) commands.push_back(command);
    return sdd::run_command_line({"sdd-fabric", "Plans paths through a fabric, for its switches and hosts.", commands},
                                 argc, argv);
}
