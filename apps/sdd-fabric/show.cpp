// sdd-fabric show: tells how a topology was understood.
#include "commands.hpp"
#include "fabric/describe.hpp"
#include "present/main.hpp"
#include "topology_options.hpp"

namespace sdd {
namespace {

class ShowCommand final : public Command {
public:
    [[nodiscard]] Help help() const override {
        return {"show", "Check a topology, and count its nodes and links",
                "  sdd-fabric show site.graphml --hosts 'srv*'\n"
                "  sdd-fabric show fattree:4 --dot | dot -Tsvg > fattree.svg"};
    }

    std::vector<Argument> arguments() override {
        std::vector<Argument> all = topology_.arguments();
        all.insert(all.end(), {{"--dot", &dot_, "Print the whole topology as DOT, to draw or to edit"},
                               {"--json", &json_, "Print one JSON object"}});
        return all;
    }

    void run() override {
        if (dot_ && json_) refuse("give --dot or --json, not both");
        const fabric::Topology topology = topology_.load();
        print(dot_ ? to_dot(topology) : json_ ? to_json_text(topology) : to_text(topology));
    }

private:
    TopologyOptions topology_;
    bool dot_ = false;
    bool json_ = false;
};

}  // namespace

Command& show_command() {
    static ShowCommand command;
    return command;
}

}  // namespace sdd
