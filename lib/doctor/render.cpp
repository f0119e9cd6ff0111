#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "doctor/doctor.hpp"
#include "present/json.hpp"
#include "present/table.hpp"

namespace sdd::doctor {
namespace {

const char* name_of(Status status) {
    return status == Status::ok ? "ok" : status == Status::warning ? "warning" : "failure";
}

}  // namespace

std::string render_text(const Report& report) {
    std::string text;
    for (const Finding& finding : report.findings) {
        text += fmt::format("{:8} {:14} {}\n", name_of(finding.status), finding.check, finding.message);
        for (const std::string& line : finding.fix) text += fmt::format("{:8} {}\n", "", line);
    }
    return text + fmt::format("\n{} ok, {}, {}\n", report.count(Status::ok),
                              count_of(report.count(Status::warning), "warning"),
                              count_of(report.count(Status::failure), "failure"));
}

std::string render_json(const Report& report) {
    Json findings = Json::array();
    for (const Finding& finding : report.findings) {
        findings.push_back({{"check", finding.check},
                            {"status", name_of(finding.status)},
                            {"message", finding.message},
                            {"fix", finding.fix}});
    }
    return json_text({{"version", 1},
                      {"ok", report.count(Status::failure) == 0},
                      {"nic", report.nic ? Json(*report.nic) : Json()},
                      {"findings", findings}});
}

}  // namespace sdd::doctor
