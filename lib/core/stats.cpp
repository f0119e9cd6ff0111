#include <sdd/stats.hpp>

namespace sdd {

std::string_view to_string(DropReason reason) {
    switch (reason) {
        case DropReason::queue_full:
            return "queue_full";
        case DropReason::no_buffer:
            return "no_buffer";
        case DropReason::window_too_short:
            return "window_too_short";
        case DropReason::over_mtu:
            return "over_mtu";
        case DropReason::runt:
            return "runt";
        case DropReason::port_refused:
            return "port_refused";
        case DropReason::shutdown:
            return "shutdown";
        case DropReason::unresolved:
            return "unresolved";
        case DropReason::forged:
            return "forged";
    }
    return {};
}

}  // namespace sdd
