// Gives the triggers of a policy their slots and numbers, and compiles them. Owned by the control thread.
#pragma once

#include <deque>
#include <string>
#include <unordered_map>
#include <vector>

#include "engine/update.hpp"

namespace sdd {

class TriggerCompiler {
public:
    explicit TriggerCompiler(std::uint32_t slots) : slots_(slots) {}

    /// Fills in Update::triggers and Update::trigger_room. `changes` is the latest of `policy`.
    void compile(const Policy& policy, const Changes& changes, Update& update);

    /// See Manager::trigger_name().
    [[nodiscard]] const std::string* name_of(TriggerId id) const;

private:
    struct Record {
        std::uint32_t slot = 0;
        TriggerId id{};
    };

    void retire(const std::string& name, Update& update);

    std::uint32_t slots_;
    std::uint32_t slots_used_ = 0;
    std::vector<std::uint32_t> free_slots_;
    std::uint64_t last_id_ = 0;
    std::unordered_map<std::string, Record> records_;
    std::unordered_map<TriggerId, std::string> names_;
    std::deque<TriggerId> retired_;  // those still in names_, oldest first
};

}  // namespace sdd
