#include <sdd/controller.hpp>

#include "operate/transport.hpp"

namespace sdd {

std::string exchange_remotely(const std::string& host, const std::string& key_file, const std::string& request) {
    // A host is silent while it compiles a program.
    const Duration timeout = std::chrono::seconds{5} + std::chrono::microseconds{4 * request.size()};
    bool connected = false;
    Controller controller(
        {.key_file = key_file, .lead = false, .timeout = timeout, .on_state = [&](HostId, HostState state) {
             connected |= state == HostState::connected;
         }});
    Result result;
    controller.request(controller.add_host(host), request, [&](const Result& given) { result = given; });
    controller.finish();
    if (!result.answer.empty()) return std::move(result.answer);
    if (result.status != Result::Status::lost) throw Error(host + ": " + result.error.message);
    if (connected) throw Error(host + " fell silent; the request may have taken effect");
    throw Error(host + " does not answer: check the address, and that its sdd holds the first key of " + key_file);
}

}  // namespace sdd
