#include "dataplane/job_ring.hpp"

namespace sdd {

void JobRing::post(Job job) {
    if (waiting_.empty() && handed_.size() < capacity) {
        hand_over(job);
    } else {
        waiting_.push_back(std::move(job));
    }
}

void JobRing::hand_over(Job& job) {
    // The slot is empty, and assigning would first read it from the other core.
    Order* order = std::construct_at(ring_.claim(), std::move(job.step), job.due);
    ring_.publish();
    handed_.emplace_back(order, std::move(job.then));
    tx_bell_.ring();
}

void JobRing::collect() {
    // Not for as long as there are returns, since a job may post another.
    for (std::size_t most = handed_.size(); most > 0 && has_returns(); --most) {
        // What the step holds must last until `then` is over.
        const auto step = std::exchange(handed_.front().first->step, nullptr);
        const auto then = std::move(handed_.front().second);
        handed_.pop_front();
        if (!waiting_.empty()) {
            hand_over(waiting_.front());
            waiting_.pop_front();
        }
        if (then) then();
    }
}

}  // namespace sdd
