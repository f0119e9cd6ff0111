#include "engine/trigger_compiler.hpp"

namespace sdd {
namespace {

/// Firings reach the control thread after a delay, in which their trigger may have gone.
constexpr std::size_t retired_names_kept = 4096;

}  // namespace

void TriggerCompiler::compile(const Policy& policy, const Changes& changes, Update& update) {
    if (changes.triggers.empty()) return;
    if (last_id_ == 0) update.trigger_room = std::make_unique<Triggers>(slots_);
    for (; retired_.size() > retired_names_kept; retired_.pop_front()) names_.erase(retired_.front());
    for (const std::string& name : changes.triggers) retire(name, update);

    for (const std::string& name : changes.triggers) {
        const auto row = policy.triggers().rows().find(name);
        if (row == policy.triggers().rows().end()) continue;
        if (free_slots_.empty()) free_slots_.push_back(slots_used_++);
        const Record record = records_[name] = {free_slots_.back(), TriggerId{++last_id_}};
        free_slots_.pop_back();
        names_[record.id] = name;
        Formula formula = Formula::compile(policy.queues(), row->second);
        update.triggers.push_back({record.slot, std::make_unique<Trigger>(std::move(formula), record.id, record.slot)});
    }
}

void TriggerCompiler::retire(const std::string& name, Update& update) {
    const auto record = records_.extract(name);
    if (!record) return;
    update.triggers.push_back({record.mapped().slot, nullptr});
    free_slots_.push_back(record.mapped().slot);
    retired_.push_back(record.mapped().id);
}

const std::string* TriggerCompiler::name_of(TriggerId id) const {
    const auto found = names_.find(id);
    return found == names_.end() ? nullptr : &found->second;
}

}  // namespace sdd
