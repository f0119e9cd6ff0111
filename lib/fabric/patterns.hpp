// Shell patterns by which users pick nodes. One thread owns it.
#pragma once

#include <fnmatch.h>

#include <optional>
#include <string>
#include <vector>

namespace sdd::fabric {

class Patterns {
public:
    explicit Patterns(const std::vector<std::string>& patterns) : patterns_{patterns}, used_(patterns.size()) {}

    /// A name also matches itself, whatever brackets it has.
    bool match(const std::string& name) {
        bool any = false;
        for (std::size_t index = 0; index < patterns_.size(); ++index) {
            if (patterns_[index] != name && fnmatch(patterns_[index].c_str(), name.c_str(), 0) != 0) continue;
            used_[index] = true;
            any = true;
        }
        return any;
    }

    /// One that has matched nothing so far, which is likely a slip.
    [[nodiscard]] std::optional<std::string> unused() const {
        for (std::size_t index = 0; index < patterns_.size(); ++index)
            if (!used_[index]) return patterns_[index];
        return std::nullopt;
    }

private:
    std::vector<std::string> patterns_;
    std::vector<bool> used_;
};

}  // namespace sdd::fabric
