// Takes the policy's fallback when the leading controller has been silent for its time, and leaves it when one speaks.
// An Agent owns it.
#pragma once

#include "agent/managed_host.hpp"

namespace sdd {

class FallbackWatch {
public:
    /// Until a controller has been heard, silence counts from now.
    FallbackWatch(ManagedHost& host, control::HostEndpoint& endpoint)
        : host_(host), endpoint_(endpoint), started_(host.steady_now()) {}
    FallbackWatch(const FallbackWatch&) = delete;

    /// When to call review(), in steady time. It may be in the past.
    [[nodiscard]] Time next_due() const;
    /// First give the endpoint all that had arrived by `now`, so that a host that was busy does not take its own
    /// absence for the controller's.
    void review(Time now);

    [[nodiscard]] std::uint64_t times_taken() const { return times_taken_; }

private:
    /// In steady time; `never` if the policy has no fallback.
    [[nodiscard]] Time deadline() const;

    ManagedHost& host_;
    control::HostEndpoint& endpoint_;
    Time started_;
    Time reviewed_;
    bool active_ = false;
    std::uint64_t times_taken_ = 0;
};

}  // namespace sdd
