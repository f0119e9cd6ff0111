// sdd-controller simulate: the closed loop in virtual time.
#include <cstdio>

#include "commands.hpp"
#include "present/main.hpp"
#include "present/progress.hpp"
#include "scenario_options.hpp"
#include "simulate/render.hpp"
#include "simulate/timeline_page.hpp"

namespace sdd {
namespace {

class Progress final : public simulate::Watcher {
    void on_progress(std::uint64_t frames, double done) override { bar_.show(frames, done); }
    ProgressBar bar_;
};

simulate::Outcome run_with_progress(const simulate::Scenario& scenario, std::vector<simulate::Watcher*> watchers = {}) {
    Progress progress;
    watchers.push_back(&progress);
    return simulate::run(scenario, watchers);
}

class SimulateCommand final : public Command {
public:
    [[nodiscard]] Help help() const override {
        return {"simulate",
                "Run the controller and its hosts in virtual time; by default 8 at 10Gbps, with a period of 1.5ms",
                "  sdd-controller simulate --html timeline.html\n"
                "  sdd-controller simulate --clock-error 3us --control-loss 1% --restart h2@6ms --json\n"
                "  sdd-controller simulate --config fabric.yaml --traffic day.csv --traffic night.csv@30ms"};
    }

    std::vector<Argument> arguments() override {
        std::vector<Argument> all = options_.arguments();
        all.push_back({"--html", &html_, "Also write a page with a zoomable timeline; - is standard output", "FILE"});
        all.push_back({"--json", &json_, "Print one JSON object in place of the tables"});
        return all;
    }

    void run() override {
        if (html_) check_page_path(*html_);
        const simulate::Scenario scenario = options_.load();
        if (!html_) return show(scenario, run_with_progress(scenario));

        OutputFile file{*html_};
        simulate::TimelinePage page{scenario};
        const simulate::Outcome outcome = run_with_progress(scenario, {&page});
        page.write(outcome, file);
        show(scenario, outcome);
        file.commit();
    }

private:
    void check_page_path(const std::string& path) const {
        if (path.empty()) refuse("--html needs the name of a file");
        if (path == "-" && json_) refuse("the page and --json cannot both go to standard output");
        for (const std::string& input : options_.inputs()) {
            if (is_same_file(path, input))
                refuse("--html would overwrite " + input + "; give the page a file of its own");
        }
    }

    void show(const simulate::Scenario& scenario, const simulate::Outcome& outcome) const {
        if (html_ == "-") {
            std::fputs(to_text(scenario, outcome).c_str(), stderr);
        } else {
            print(json_ ? to_json_text(scenario, outcome) : to_text(scenario, outcome));
        }
    }

    ScenarioOptions options_;
    std::optional<std::string> html_;
    bool json_ = false;
};

}  // namespace

Command& simulate_command() {
    static SimulateCommand command;
    return command;
}

}  // namespace sdd
