// The host's side of the control protocol, on a running dataplane. The control lcore makes and owns it.
//
// It joins the frames of the ControlTap and the ControlQueue to a HostEndpoint, and carries out the commands that come
// of that. It never waits for the TX lcore: a command's result is sent when its job comes back.
#pragma once

#include <deque>
#include <map>

#include "daemon/demand_reporter.hpp"
#include "daemon/fallback_watch.hpp"
#include "daemon/requests.hpp"
#include "dataplane/control_queue.hpp"

namespace sdd {

class NetworkControl final : private control::HostEndpoint::Host {
public:
    /// Is given the JSON of a `request`, as Requests::handle() is.
    using RequestHandler = std::function<void(std::string, Requests::Reply)>;

    /// The dataplane must have a control port, and its control loop must not be turned once this is destroyed.
    NetworkControl(Dataplane& dataplane, control::Keyring keys, RequestHandler requests,
                   ControlQueue* steered = nullptr);

    void set_keys(control::Keyring keys) { endpoint_.set_keys(std::move(keys)); }
    /// Tells controllers that `who` has changed the policy.
    void policy_changed(const std::string& who) { announce(HostEvent::Kind::changed, who); }
    void clock_changed(const std::string& news) { announce(HostEvent::Kind::clock, news); }
    [[nodiscard]] NamedCounters counters();

private:
    struct Held {
        control::CommandId id;
        control::Type type;
        control::Bytes body;
    };

    void execute(const control::CommandId& id, control::Type type, control::ByteView body) override;
    void session_ended(control::SessionId session) override { reporter_.unsubscribe(session); }
    void send(const control::ReturnPath& path, control::ByteView datagram) override;

    void receive(std::size_t most);
    void receive(control::ByteView frame, Time now);
    void dispatch(const control::CommandId& id, control::Type type, control::ByteView body);
    void gather_switches(const control::CommandId& id, control::ByteView body);
    void post_switches();
    void load(const control::CommandId& id, const Program& program, bool whole);
    void request(const control::CommandId& id, control::ByteView json);
    void release_held(control::SessionId session);
    void finish_change(const control::CommandId& id, const control::Outcome& outcome);
    void announce(HostEvent::Kind kind, std::string text, control::SessionId except = {});

    Dataplane& dataplane_;
    ControlTap& tap_;
    ControlQueue* steered_;
    RequestHandler requests_;
    control::HostEndpoint endpoint_;
    DemandReporter reporter_;
    FallbackWatch fallback_;
    std::vector<QueueSwitch> switches_;  ///< Of commands that have become ready together.
    std::vector<control::CommandId> switch_commands_;
    std::map<control::SessionId, std::deque<Held>> held_;  ///< Commands that wait behind their session's `request`.
    std::uint64_t overruns_ = 0;                           ///< That the endpoint has been told of.
    std::uint64_t unsent_ = 0;
};

}  // namespace sdd
