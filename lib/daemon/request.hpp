// One request, parsed and within the limits. A plain value.
#pragma once

#include <initializer_list>
#include <string>
#include <vector>

#include <nlohmann/json.hpp>

#include "operate/request_format.hpp"

namespace sdd {

/// The text is not a request. Its kind is one of RequestCounters'.
class BadRequest : public Error {
public:
    enum class Kind : std::uint8_t { malformed, oversized, too_deep };

    explicit BadRequest(const std::string& message, Kind cause = Kind::malformed) : Error(message), kind(cause) {}

    Kind kind;
};

/// Everything here throws BadRequest.
class Request {
public:
    explicit Request(std::string_view text);

    /// Refuses all keys but these and the common ones. A misspelt `merge` must not replace the policy.
    void allow_only(std::initializer_list<std::string_view> keys) const;

    [[nodiscard]] bool has(const char* key) const { return object_.contains(key); }
    [[nodiscard]] const std::string& text(const char* key) const;
    [[nodiscard]] std::vector<std::string> texts(const char* key) const;
    [[nodiscard]] bool flag(const char* key, bool otherwise = false) const;

private:
    Json object_;
};

}  // namespace sdd
