#include "daemon/telemetry.hpp"

#include <rte_telemetry.h>
#include <rte_version.h>

#include <charconv>
#include <shared_mutex>

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "daemon/observer.hpp"

namespace sdd {
namespace {

/// With the longest names and counts, this many fit in the 16 KiB beyond which DPDK silently leaves entries out.
constexpr std::uint32_t page_queues = 25;

std::shared_mutex lifetime;
Observer* current = nullptr;

/// DPDK 22.11 drops or garbles all bytes but printable ASCII, so others are written as in a URL.
std::string encode(std::string_view text) {
    std::string encoded;
    for (const unsigned char c : text) {
        const bool plain = c >= ' ' && c <= '~' && c != '%' && c != '"' && c != '\\';
        const std::string piece = plain ? std::string(1, static_cast<char>(c)) : fmt::format("%{:02X}", c);
        if (encoded.size() + piece.size() >= RTE_TEL_MAX_STRING_LEN) break;
        encoded += piece;
    }
    return encoded;
}

std::string decode(std::string_view text) {
    std::string decoded;
    for (std::size_t at = 0; at < text.size(); ++at) {
        const std::string_view digits = text.substr(at + 1, 2);
        std::uint8_t byte = 0;
        const bool escaped =
            text[at] == '%' && std::from_chars(digits.begin(), digits.end(), byte, 16).ptr - digits.begin() == 2;
        decoded += escaped ? static_cast<char>(byte) : text[at];
        if (escaped) at += 2;
    }
    return decoded;
}

/// Takes objects of strings, counts and objects. Telemetry has no null, so those are left out.
void fill(rte_tel_data* data, const Json& object) {
    rte_tel_data_start_dict(data);
    for (const auto& [key, value] : object.items()) {
        if (value.is_string()) {
            rte_tel_data_add_dict_string(data, key.c_str(), encode(value.get<std::string>()).c_str());
        } else if (value.is_number()) {
#if RTE_VERSION >= RTE_VERSION_NUM(23, 3, 0, 0)
            rte_tel_data_add_dict_uint(data, key.c_str(), value.get<std::uint64_t>());
#else
            rte_tel_data_add_dict_u64(data, key.c_str(), value.get<std::uint64_t>());
#endif
        } else if (rte_tel_data* inner = value.is_object() ? rte_tel_data_alloc() : nullptr) {
            fill(inner, value);
            if (rte_tel_data_add_dict_container(data, key.c_str(), inner, 0) != 0) rte_tel_data_free(inner);
        }
    }
}

/// With the keys that it has in `stats`, and its name.
Json describe(const Summary::Queue& queue) {
    Json object = std::move(to_json(Summary{.queues = {queue}})["queues"][queue.name]);
    object["name"] = queue.name;
    return object;
}

Json totals(Observer& observer, std::string_view /*parameter*/) {
    const Observer::Snapshot snapshot = observer.totals();
    Json object = to_json(snapshot.summary);
    for (const char* key : {"queues", "ports", "control"}) object.erase(key);
    object["time_ns"] = to_ns(snapshot.time);
    object["queue_count"] = snapshot.queue_count;
    return object;
}

Json ports(Observer& observer, std::string_view /*parameter*/) {
    return to_json(observer.totals().summary)["ports"];
}

Json control(Observer& observer, std::string_view /*parameter*/) {
    return to_json(observer.totals().summary)["control"];
}

Json queues(Observer& observer, std::string_view first) {
    QueueId number = 0;
    if (!first.empty()) {
        const auto [end, error] = std::from_chars(first.begin(), first.end(), number);
        if (end != first.end() || error != std::errc{}) return {};
    }
    const Observer::Page page = observer.queues(number, page_queues);
    Json object{{"queues", Json::object()}};
    for (std::size_t i = 0; i < page.queues.size(); ++i) {
        object["queues"][std::to_string(page.numbers[i])] = describe(page.queues[i]);
    }
    if (page.next) object["next"] = *page.next;
    return object;
}

Json queue(Observer& observer, std::string_view name) {
    const auto found = observer.queue(decode(name));
    return found ? describe(*found) : Json{};
}

template <Json (*command)(Observer&, std::string_view)>
int serve(const char* /*name*/, const char* parameter, rte_tel_data* data) noexcept {
    try {
        const std::shared_lock lock(lifetime);
        const Json object = current == nullptr ? Json{} : command(*current, parameter == nullptr ? "" : parameter);
        if (object.is_null()) return -EINVAL;
        fill(data, object);
        return 0;
    } catch (const std::exception&) {
        return -EIO;
    }
}

void register_commands() {
    rte_telemetry_register_cmd("/sdd/stats", serve<totals>, "Returns the totals. Takes no parameters");
    rte_telemetry_register_cmd("/sdd/ports", serve<ports>, "Returns both ports' counters. Takes no parameters");
    rte_telemetry_register_cmd("/sdd/control", serve<control>, "Returns the control counters. Takes no parameters");
    rte_telemetry_register_cmd("/sdd/queues", serve<queues>,
                               "Returns a page of queues. Parameters: int first (optional), the last page's next");
    rte_telemetry_register_cmd("/sdd/queue", serve<queue>, "Returns a queue's counters. Parameters: string name");
}

}  // namespace

Telemetry::Telemetry(Observer& observer) {
    static std::once_flag once;
    std::call_once(once, register_commands);
    const std::scoped_lock lock(lifetime);
    current = &observer;
}

Telemetry::~Telemetry() {
    const std::scoped_lock lock(lifetime);
    current = nullptr;
}

}  // namespace sdd
