#include "dataplane/job_ring.hpp"

#include <rte_ring.h>

namespace sdd {
namespace {

constexpr unsigned capacity = 1024;

}  // namespace

JobRing::Ring JobRing::make_ring() {
    static unsigned serial = 0;
    const std::string name = "sdd_jobs_" + std::to_string(serial++);
    rte_ring* ring =
        rte_ring_create(name.c_str(), capacity, SOCKET_ID_ANY, RING_F_SP_ENQ | RING_F_SC_DEQ | RING_F_EXACT_SZ);
    if (ring == nullptr) throw Error("DPDK has too little memory: give it more with huge pages or the EAL option -m");
    return {ring, rte_ring_free};
}

void JobRing::post(Job job) {
    jobs_.push_back(std::move(job));
    feed();
}

void JobRing::feed() {
    const std::size_t before = handed_;
    while (handed_ < std::min<std::size_t>(jobs_.size(), capacity)) rte_ring_sp_enqueue(out_.get(), &jobs_[handed_++]);
    if (handed_ != before) tx_bell_.ring();
}

void JobRing::collect() {
    for (void* job = nullptr; rte_ring_sc_dequeue(back_.get(), &job) == 0;) {
        const Job done = std::move(jobs_.front());
        jobs_.pop_front();
        --handed_;
        if (done.then) done.then();
    }
    feed();
}

bool JobRing::has_returns() const noexcept {
    return rte_ring_empty(back_.get()) == 0;
}

Job* JobRing::front() noexcept {
    if (void* job = nullptr; front_ == nullptr && rte_ring_sc_dequeue(out_.get(), &job) == 0) {
        front_ = static_cast<Job*>(job);
    }
    return front_;
}

void JobRing::finish_front() noexcept {
    rte_ring_sp_enqueue(back_.get(), std::exchange(front_, nullptr));
}

}  // namespace sdd
