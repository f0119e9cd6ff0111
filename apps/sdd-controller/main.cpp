// sdd-controller: schedules a circuit switch and its hosts. Each subcommand has a file of its own.
#include "commands.hpp"

int main(int argc, char** argv) {
    std::vector<sdd::Command*> commands;
    commands.push_back(&sdd::plan_command());
    commands.push_back(&sdd::run_command());
    commands.push_back(&sdd::simulate_command());
    return sdd::run_command_line({"sdd-controller", "Turns hosts' demand into schedules of circuits.", commands}, argc,
                                 argv);
}
