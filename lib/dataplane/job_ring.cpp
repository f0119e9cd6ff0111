#include "dataplane/job_ring.hpp"

namespace sdd {

void JobRing::post(Job job) {
    jobs_.push_back(std::move(job));
    feed();
}

void JobRing::feed() {
    const std::size_t before = handed_;
    for (Job** slot = nullptr; handed_ < jobs_.size() && (slot = ring_.claim()) != nullptr; ring_.publish()) {
        *slot = &jobs_[handed_++];
    }
    if (handed_ != before) tx_bell_.ring();
}

void JobRing::collect() {
    // Not for as long as there are returns, since a job may post another.
    for (std::size_t most = handed_; most > 0 && has_returns(); --most) {
        const Job done = std::move(jobs_.front());
        jobs_.pop_front();
        --handed_;
        if (done.then) done.then();
    }
    feed();
}

}  // namespace sdd
