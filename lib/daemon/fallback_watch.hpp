// Takes the policy's fallback when the leading controller has been silent for its time, and leaves it when one speaks.
// The control lcore makes and owns it.
#pragma once

#include "control/host_endpoint.hpp"
#include "dataplane/dataplane.hpp"

namespace sdd {

class FallbackWatch {
public:
    /// Until a controller has been heard, silence counts from now. `listen` gives the endpoint all that has arrived, so
    /// that a control lcore that was busy does not take its own absence for the controller's.
    FallbackWatch(Dataplane& dataplane, control::HostEndpoint& endpoint, std::function<void()> listen);
    FallbackWatch(const FallbackWatch&) = delete;

    [[nodiscard]] std::uint64_t times_taken() const { return times_taken_; }

private:
    /// In steady time; `never` if the policy has no fallback.
    [[nodiscard]] Time deadline() const;
    void review();

    Dataplane& dataplane_;
    control::HostEndpoint& endpoint_;
    std::function<void()> listen_;
    Time started_;
    Time reviewed_;
    bool active_ = false;
    std::uint64_t times_taken_ = 0;
};

}  // namespace sdd
