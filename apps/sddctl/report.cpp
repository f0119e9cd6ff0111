// sddctl report: measures how well a capture kept to a policy.
#include "capture_job.hpp"
#include "report/measure.hpp"
#include "report/render.hpp"

namespace sdd::ctl {
namespace {

Duration duration_of(const std::string& flag, std::string_view value) {
    try {
        return parse_duration(value);
    } catch (const InputError& error) {
        throw InputError{{.message = flag + ": " + error.diagnostic().message, .excerpt = error.diagnostic().excerpt}};
    }
}

class ReportCommand final : public Command {
public:
    [[nodiscard]] Help help() const override {
        return {"report", "Measure how well a capture kept to a policy: rates, gaps, slots and shares",
                "  sddctl report policy.sdd out.pcap\n"
                "  sddctl report policy.sdd receiver.pcap --offset 12us --tolerance 2us --json"};
    }

    std::vector<Argument> arguments() override {
        return inputs_.followed_by(
            {{"--offset", &offset_, "Subtract this from every stamp: the path's delay. It may be negative", "DURATION"},
             {"--tolerance", &tolerance_, "Count a packet as inside a slot if it is at most this far out", "DURATION"},
             {"--start", &start_, "When the policy was loaded, such as 1800000000.25s (default: the first packet)",
              "TIME"},
             {"--idle", &idle_, "Take a gap for idle time if it is over double, and this much too long (default: 10ms)",
              "DURATION"}});
    }

    void run() override {
        const MeasureOptions chosen = options();
        CaptureJob job{inputs_};
        const auto [report, warnings] = measure(job.program, job.capture, chosen);
        job.warn(warnings);
        print(inputs_.json ? to_json_text(report) : to_text(report));
    }

private:
    [[nodiscard]] MeasureOptions options() const {
        MeasureOptions chosen;
        if (offset_) {
            chosen.offset = offset_->starts_with('-') ? -duration_of("--offset", offset_->substr(1))
                                                      : duration_of("--offset", *offset_);
        }
        if (start_) chosen.start = Time{duration_of("--start", *start_)};
        if (tolerance_) chosen.allowances.tolerance = duration_of("--tolerance", *tolerance_);
        if (idle_) chosen.allowances.idle = duration_of("--idle", *idle_);
        return chosen;
    }

    CaptureArguments inputs_;
    std::optional<std::string> offset_;
    std::optional<std::string> tolerance_;
    std::optional<std::string> start_;
    std::optional<std::string> idle_;
};

}  // namespace

Command& report_command() {
    static ReportCommand command;
    return command;
}

}  // namespace sdd::ctl
