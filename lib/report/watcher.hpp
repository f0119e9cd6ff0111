// Told what a survey sees, on the survey's thread.
#pragma once

#include "report/queue_meter.hpp"

namespace sdd {

class SurveyWatcher {
public:
    virtual ~SurveyWatcher() = default;

    /// `queue` is null for a packet that belongs to none.
    virtual void on_packet(const QueueMeter* queue, const Sighting& packet, Rate link, bool outside) = 0;
    /// Once for each queue of the report, after the last packet.
    virtual void on_finish(const QueueMeter& queue) = 0;
};

}  // namespace sdd
