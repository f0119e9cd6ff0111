#include "operate/client.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "operate/request_format.hpp"
#include "operate/transport.hpp"

namespace sdd {

Client::Client(Target target) : target_(std::move(target)) {
    const auto refuse = [](const char* message) { throw InputError{{.message = message}}; };
    if (target_.host && target_.socket) refuse("--socket and --host each name a dataplane; choose one");
    if (target_.host && !target_.key_file) refuse("--host needs --key, with one of the host's keys");
    if (!target_.host && target_.key_file) refuse("--key is for a remote dataplane; name it with --host");
}

Json Client::ask(Json request) {
    request["version"] = request_version;
    const std::string line = json_line(request);
    if (line.size() > limits::request_bytes) {
        throw InputError{{.message = fmt::format("a request may have at most {} MiB; apply the policy in parts with "
                                                 "--merge, or have sdd reload it with SIGHUP",
                                                 limits::request_bytes >> 20)}};
    }
    if (!target_.host && !target_.socket) target_.socket = find_socket();
    const std::string text = target_.host ? exchange_remotely(*target_.host, target_.key_file.value_or(""), line)
                                          : exchange_locally(name(), line);

    Json answer = Json::parse(text, nullptr, false);
    if (!answer.contains("ok") || !answer["ok"].is_boolean()) throw Error(name() + " does not answer like sdd");
    if (answer["ok"] == true) return answer;
    const Diagnostic error = diagnostic_from(answer["error"]);
    if (answer["error"]["kind"] == "refused" || answer["error"]["kind"] == "oversized") throw InputError(error);
    throw Error(error.message);
}

}  // namespace sdd
