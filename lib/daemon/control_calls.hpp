// Lets service threads have short steps run on the control lcore. They wait for it; it never waits for them.
#pragma once

#include "daemon/inbox.hpp"

namespace sdd {

class Dataplane;

class ControlCalls {
public:
    using Done = std::function<void()>;

    /// On the control lcore, whose loop must not be turned once this is destroyed.
    explicit ControlCalls(Dataplane& dataplane);

    // For service threads. These throw what the step throws, and Error after close().

    void call(const std::function<void()>& step);
    /// For a step that posts jobs. Unless it throws, it must see that its argument is called, and touch nothing after.
    void await(const std::function<void(Done)>& step);

    /// Does not wait. What is posted after close() is never run.
    void post(std::function<void()> step) { inbox_.post(std::move(step)); }

    /// On the control lcore, while the TX lcore still runs: completes the calls that have begun, and refuses others.
    void close();

private:
    Dataplane& dataplane_;
    Inbox inbox_;
    std::atomic<bool> closed_{false};
    std::atomic<unsigned> unfinished_{0};
};

}  // namespace sdd
