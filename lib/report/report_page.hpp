// Feeds a timeline page from a survey, with a row for each queue. One thread owns it.
#pragma once

#include <string>
#include <vector>

#include "html/page.hpp"
#include "report/measure.hpp"

namespace sdd {

class ReportPage final : public SurveyWatcher {
public:
    void on_packet(const QueueMeter* queue, const Sighting& packet, Rate link, bool outside) override;
    void on_finish(const QueueMeter& queue) override;

    /// Call it once, with what measure() returned. The caller commits the file. Throws Error.
    void write(const std::string& title, const Program& program, const Measurement& measured, OutputFile& file);

private:
    static constexpr int bar_bits = 4;  // eight bars to an octave

    struct Gaps {
        std::optional<Time> last;
        Histogram lengths{bar_bits};
        Histogram errors{bar_bits};
    };

    Gaps& gaps_of(const QueueMeter& queue);

    html::Page page_;
    std::vector<Gaps> gaps_;      // in the order of Report::queues
    std::optional<Window> seen_;  // from the first bit to the last
};

}  // namespace sdd
