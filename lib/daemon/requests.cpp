#include "daemon/requests.hpp"

#include "daemon/control_calls.hpp"
#include "daemon/request_counters.hpp"

namespace sdd {

struct Requests::Parts {
    ControlCalls calls;
    RequestHooks hooks;
    RequestCounters counters;
};

Requests::Requests(Dataplane& dataplane, Ports& /*ports*/, RequestHooks hooks)
    : parts_(new Parts{ControlCalls(dataplane), std::move(hooks)}) {}

Requests::~Requests() = default;

void Requests::handle(std::string /*json*/, Reply reply) {
    parts_->calls.post([reply = std::move(reply)] {
        reply({.json = R"({"version":1,"ok":false})", .ok = false, .error = "this sdd knows no requests"});
    });
}

void Requests::close() {
    parts_->calls.close();
}

void Requests::complete(RunSummary& summary) const {
    if (parts_->hooks.control_counters) summary.control = parts_->hooks.control_counters();
    summary.requests = parts_->counters.read();
}

}  // namespace sdd
