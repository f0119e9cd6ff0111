#include "daemon/operator_services.hpp"

#include "dataplane/dataplane.hpp"

namespace sdd {

struct OperatorServices::Doors {};

OperatorServices::OperatorServices(Dataplane& dataplane, Ports& ports, const std::optional<Listener>& /*listener*/,
                                   RequestHooks hooks)
    : dataplane_(dataplane), requests_(dataplane, ports, std::move(hooks)) {}

OperatorServices::~OperatorServices() {
    requests_.close();  // First, since its thread hands answers to the socket's.
}

RunSummary OperatorServices::stop() {
    requests_.close();
    doors_.reset();
    RunSummary summary = dataplane_.stop();
    requests_.complete(summary);
    return summary;
}

}  // namespace sdd
