#include "fabric/load.hpp"

#include "fabric/generators.hpp"

namespace sdd::fabric {

Topology load_topology(const std::string& what, const LoadOptions& options, std::vector<Diagnostic>&) {
    return generate(what, options.capacity);
}

}  // namespace sdd::fabric
