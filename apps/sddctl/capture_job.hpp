// What the subcommands that take a policy and a capture have in common. For the main thread.
#pragma once

#include <string>
#include <vector>

#include "capture/reader.hpp"
#include "command.hpp"
#include "grammar/parse.hpp"
#include "present/main.hpp"
#include "present/progress.hpp"

namespace sdd::ctl {

struct CaptureArguments {
    std::string policy;
    std::string capture;
    bool json = false;

    std::vector<Argument> followed_by(const std::vector<Argument>& options) {
        std::vector<Argument> all{
            {"POLICY", &policy, "The policy, or - for standard input"},
            {"CAPTURE", &capture, "A pcap or pcapng file, gzipped or not, or - for standard input"},
            {"--json", &json, "Print one JSON object in place of the table"}};
        all.insert(all.end(), options.begin(), options.end());
        return all;
    }

    [[nodiscard]] Program load_policy() const {
        if (policy == "-" && capture == "-") {
            refuse("the policy and the capture cannot both come from standard input");
        }
        return load_program(policy);
    }
};

/// The inputs, opened, with a progress bar that follows the reading of the capture.
struct CaptureJob {
    explicit CaptureJob(const CaptureArguments& arguments)
        : program(arguments.load_policy()),
          capture(arguments.capture, [this](auto packets, auto done) { bar.show(packets, done); }) {}

    /// Also erases the bar, so that what is printed next has the line to itself.
    void warn(std::span<const Diagnostic> warnings) {
        bar.erase();
        sdd::warn(warnings);
    }

    Program program;
    ProgressBar bar;
    CaptureReader capture;
};

}  // namespace sdd::ctl
