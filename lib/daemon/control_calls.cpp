#include "daemon/control_calls.hpp"

#include <future>

#include "dataplane/dataplane.hpp"

namespace sdd {

ControlCalls::ControlCalls(Dataplane& dataplane) : dataplane_(dataplane), inbox_(dataplane.control().bell()) {
    dataplane.control().add({.serve = [this] { inbox_.serve(); }, .pending = [this] { return inbox_.pending(); }});
}

void ControlCalls::call(const std::function<void()>& step) {
    await([&](const Done& done) {
        step();
        done();
    });
}

void ControlCalls::await(const std::function<void(Done)>& step) {
    ++unfinished_;
    if (closed_) {
        --unfinished_;
        throw Error("sdd is stopping");
    }
    const auto outcome = std::make_shared<std::promise<void>>();
    std::future<void> future = outcome->get_future();
    inbox_.post([this, &step, outcome] {
        try {
            step([this, outcome] {
                --unfinished_;
                outcome->set_value();
            });
        } catch (...) {
            --unfinished_;
            outcome->set_exception(std::current_exception());
        }
    });
    future.get();
}

void ControlCalls::close() {
    closed_ = true;
    while (unfinished_ > 0) {
        inbox_.serve();
        dataplane_.call([](TxLoop&) { return true; });  // Brings back the jobs that the steps have posted.
    }
}

}  // namespace sdd
