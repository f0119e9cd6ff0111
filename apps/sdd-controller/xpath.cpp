// sdd-controller xpath: the XPath manager; and link, switch and status, which talk to one that runs.
#include <fmt/core.h>

#include "commands.hpp"
#include "manager/client.hpp"
#include "manager/run.hpp"
#include "present/main.hpp"
#include "present/table.hpp"

namespace sdd {
namespace {

class Xpath final : public Command {
public:
    [[nodiscard]] Help help() const override {
        return {"xpath", "Resolve hosts' paths and withdraw dead ones, until SIGTERM; SIGHUP reads the file again",
                "  sdd-controller xpath manager.yaml\n"
                "  sdd-controller xpath manager.yaml --check"};
    }

    std::vector<Argument> arguments() override {
        return {{"FILE", &file_, "The topology and its hosts, in YAML"},
                {"--check", &check_, "Only check the file, its keys, its plan and its addresses"}};
    }

    void run() override {
        if (!check_) return manager::run(file_);
        print(fmt::format("{}: {}\n", file_, count_of(manager::check_file(file_), "host")));
    }

private:
    std::string file_;
    bool check_ = false;
};

class ManagerCommand : public Command {
protected:
    std::vector<Argument> with_options(std::vector<Argument> own) {
        own.push_back({"--socket", &call_.socket, "The manager's, if its file names one", "PATH"});
        own.push_back({"--json", &call_.json, "Print the answer as one JSON object"});
        return own;
    }

    [[nodiscard]] const manager::Call& call() const { return call_; }

private:
    manager::Call call_;
};

class Link final : public ManagerCommand {
public:
    [[nodiscard]] Help help() const override {
        return {"link", "Tell the XPath manager that a link is down or up",
                "  sdd-controller link down tor0 agg0\n"
                "  sdd-controller link up tor0 agg0"};
    }

    std::vector<Argument> arguments() override {
        return with_options({{"STATE", &state_, "down or up"}, {"A", &a_, "One end"}, {"B", &b_, "The other"}});
    }

    void run() override { manager::report_link(call(), state_, a_, b_); }

private:
    std::string state_;
    std::string a_;
    std::string b_;
};

class Switch final : public ManagerCommand {
public:
    [[nodiscard]] Help help() const override {
        return {"switch", "Tell the XPath manager that a switch is down or up", "  sdd-controller switch down core3"};
    }

    std::vector<Argument> arguments() override {
        return with_options({{"STATE", &state_, "down or up"}, {"NAME", &name_, "The switch"}});
    }

    void run() override { manager::report_switch(call(), state_, name_); }

private:
    std::string state_;
    std::string name_;
};

class Status final : public ManagerCommand {
public:
    [[nodiscard]] Help help() const override {
        return {"status", "Show the XPath manager's hosts, and what is down", "  sdd-controller status --json"};
    }

    std::vector<Argument> arguments() override { return with_options({}); }
    void run() override { manager::show_status(call()); }
};

}  // namespace

std::vector<Command*> manager_commands() {
    static Xpath xpath;
    static Link link;
    static Switch one_switch;
    static Status status;
    return {&xpath, &link, &one_switch, &status};
}

}  // namespace sdd
