#include "daemon/port_watch.hpp"

#include <cstdio>

#include "core/format.hpp"
#include "dataplane/dataplane.hpp"

namespace sdd {
namespace {

void tell(const std::string& message) {
    std::fputs(("sdd: " + message + "\n").c_str(), stderr);
}

void follow(Dataplane& dataplane, const Port& port, const Link& link) {
    if (!link.up) return tell("the link of " + port.name() + " is down");
    tell("the link of " + port.name() + " is up" + (link.speed ? " at " + to_string(*link.speed) : ""));
    if (link.speed) dataplane.set_port_rate(*link.speed);
}

void tell_steering(Port& nic) {
    const ControlQueue* queue = nic.control_queue();
    if (queue != nullptr && queue->steers(Family::ipv4) && queue->steers(Family::ipv6)) return;
    const char* version = queue == nullptr ? "" : queue->steers(Family::ipv4) ? "IPv6 " : "IPv4 ";
    tell(nic.name() + " cannot steer " + version + "control packets, so the first TX lcore picks them out");
}

}  // namespace

PortWatch::PortWatch(Dataplane& dataplane, Ports& ports, const DataplaneSettings& settings)
    : links_(ports, dataplane.engine_settings().link_rate, dataplane.control(),
             std::bind_front(follow, std::ref(dataplane))) {
    for (const std::string& warning : ports.check_placement()) tell("warning: " + warning);
    if (ports.nic().device().driver() == Driver::pci && settings.control.port != 0 && settings.idle == IdleMode::poll) {
        tell_steering(ports.nic());
    }
}

}  // namespace sdd
