#include "daemon/operator_services.hpp"

#include "daemon/socket_server.hpp"
#include "daemon/telemetry.hpp"
#include "dataplane/dataplane.hpp"

namespace sdd {

struct OperatorServices::Doors {
    explicit Doors(Observer& observer) : telemetry(observer) {}

    Telemetry telemetry;
    std::optional<SocketServer> socket;
};

OperatorServices::OperatorServices(Dataplane& dataplane, Ports& ports, const std::optional<Listener>& listener,
                                   RequestHooks hooks)
    : dataplane_(dataplane),
      requests_(dataplane, ports, std::move(hooks)),
      doors_(std::make_unique<Doors>(requests_.observer())) {
    if (!listener) return;
    const auto handle = [this](std::string line, std::function<void(std::string)> reply) {
        requests_.handle_from_socket(std::move(line),
                                     [reply = std::move(reply)](Answer answer) { reply(std::move(answer.json)); });
    };
    try {
        doors_->socket.emplace(listener->fd(), handle, requests_.counters());
    } catch (...) {
        requests_.close();
        throw;
    }
}

OperatorServices::~OperatorServices() {
    requests_.close();  // First, since the doors wait for its answers.
}

RunSummary OperatorServices::stop() {
    requests_.close();
    doors_.reset();
    RunSummary summary = dataplane_.stop();
    requests_.complete(summary);
    return summary;
}

}  // namespace sdd
