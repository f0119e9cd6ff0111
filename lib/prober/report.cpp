#include "prober/report.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "present/json.hpp"
#include "present/table.hpp"

namespace sdd::prober {
namespace {

std::string verdict_of(const Survey& survey) {
    const std::string held = fmt::format("Equation 3 held in {} of {}", survey.held, count_of(survey.checks, "check"));
    if (survey.linear()) return held + ": the fabric is linear.\n";
    return held + ": the fabric is not linear.\nMarks do move flows, so failover falls back to trying them in turn.\n";
}

}  // namespace

std::string to_text(const Findings& findings) {
    const Endpoints& ends = findings.ends;
    std::string text = fmt::format("{} from {} to {}", count_of(findings.sent, "probe"), ends.text_of(ends.source),
                                   ends.text_of(ends.destination));
    if (findings.repeated > 0) text += fmt::format(", {} of them for want of an answer", findings.repeated);
    text += ".\n";
    // Equation 3 holds for marks that do nothing, whatever the hash.
    if (!findings.survey.moved) return text;

    std::vector<std::vector<std::string>> rows{
        {"hop", "addresses", fmt::format("offsets of {}, least bit first", to_string(findings.field))}};
    for (std::size_t place = 0; place < findings.survey.hops.size(); ++place) {
        const LearnedHop& hop = findings.survey.hops[place];
        if (hop.switches.size() < 2) continue;
        rows.push_back({std::to_string(place + 1), std::to_string(hop.switches.size()),
                        hop.linear ? fmt::format("{}", fmt::join(hop.offsets, " ")) : "not linear"});
    }
    return text + '\n' + plain_table(rows) + '\n' + verdict_of(findings.survey);
}

std::string to_json_text(const Findings& findings) {
    const Endpoints& ends = findings.ends;
    const Survey& survey = findings.survey;
    Json hops = Json::array();
    for (std::size_t place = 0; place < survey.hops.size(); ++place) {
        const LearnedHop& hop = survey.hops[place];
        if (hop.switches.size() < 2) continue;
        Json addresses = Json::array();
        for (const AddressBytes& address : hop.switches) addresses.push_back(ends.text_of(address));
        hops.push_back(
            {{"hop", place + 1}, {"addresses", addresses}, {"linear", hop.linear}, {"offsets", hop.offsets}});
    }
    return json_text({{"source", ends.text_of(ends.source)},
                      {"destination", ends.text_of(ends.destination)},
                      {"field", std::string{to_string(findings.field)}},
                      {"probes", findings.sent},
                      {"repeated", findings.repeated},
                      {"checks", survey.checks},
                      {"held", survey.held},
                      {"linear", survey.moved ? Json(survey.linear()) : Json()},
                      {"hashed", survey.moved},
                      {"hops", hops}});
}

}  // namespace sdd::prober
