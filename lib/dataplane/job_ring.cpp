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
    for (Lane& lane : lanes_) {
        // The slot is empty, and assigning would first read it from the other core.
        std::construct_at(lane.orders.claim(), &lane == &lanes_.back() ? std::move(job.step) : job.step, job.due);
        lane.orders.publish();
    }
    handed_.push_back(std::move(job.then));
    wake_all();
}

void JobRing::collect() {
    // Not for as long as there are returns, since a job may post another.
    for (std::size_t most = handed_.size(); most > 0 && has_returns(); --most) {
        // What the step holds must last until `then` is over.
        std::function<bool(TxLoop&)> step;
        for (Lane& lane : lanes_) step = std::exchange(lane.orders.written(collected_).step, nullptr);
        ++collected_;
        const auto then = std::move(handed_.front());
        handed_.pop_front();
        if (!waiting_.empty()) {
            hand_over(waiting_.front());
            waiting_.pop_front();
        }
        if (then) then();
    }
}

}  // namespace sdd
