// Policy::statements(): the way back from a policy to a program.
#include <algorithm>

#include "policy/policy.hpp"

namespace sdd {
namespace {

Instant absolute(Time time) {
    return {time.time_since_epoch()};
}

template <typename Value>
std::optional<Value> unless_usual(const QueueSettings& settings, Value QueueSettings::* setting) {
    static const QueueSettings usual;
    return settings.*setting == usual.*setting ? std::nullopt : std::optional{settings.*setting};
}

void describe_queue(const Policy& policy, QueueId id, bool has_slots, std::vector<Statement>& out) {
    const QueueTable& queues = policy.queues();
    const QueueSettings& settings = queues[id];
    const Name name{settings.name};
    QueueStatement queue{.name = name,
                         .priority = unless_usual(settings, &QueueSettings::priority),
                         .weight = unless_usual(settings, &QueueSettings::weight),
                         .rate = unless_usual(settings, &QueueSettings::rate),
                         .burst = unless_usual(settings, &QueueSettings::burst),
                         .limit = unless_usual(settings, &QueueSettings::limit),
                         .ecn = unless_usual(settings, &QueueSettings::ecn),
                         .scheduled = settings.scheduled && !has_slots};
    if (settings.parent != no_queue) queue.parent = Name{queues[settings.parent].name};
    if (unless_usual(settings, &QueueSettings::share)) queue.share = Name{policy.share_of(id)};
    if (!settings.conditions.empty()) queue.when = settings.conditions.front();
    if (id != default_queue || queue != QueueStatement{name}) out.push_back({std::move(queue)});

    for (std::size_t index = 1; index < settings.conditions.size(); ++index) {
        out.push_back({AllowStatement{name, settings.conditions[index]}});
    }
    if (settings.has_true && !settings.conditions.empty()) out.push_back({AllowStatement{name, {}}});
    if (!settings.has_true && settings.conditions.empty()) out.push_back({RevokeStatement{name, {}}});
    if (settings.stopped) out.push_back({StopStatement{name}});
}

Statement describe_era(const QueueTable& queues, const Timeline::Era& era, Time now) {
    const Schedule& schedule = *era.schedule;
    std::vector<Schedule::Slot> slots = schedule.slots;
    std::ranges::sort(slots, {}, &Schedule::Slot::offset);

    ScheduleStatement statement;
    Duration used{};
    for (const Schedule::Slot& slot : slots) {
        if (slot.offset > used) statement.entries.push_back({std::nullopt, slot.offset - used});
        statement.entries.push_back({Name{queues[slot.queue].name}, slot.length});
        used = slot.offset + slot.length;
    }
    if (used < schedule.length || slots.empty()) statement.entries.push_back({std::nullopt, schedule.length - used});
    if (schedule.repeats) statement.every = schedule.length;

    // One that takes over in the middle of its own cycle needs both times.
    const bool joins_midway = era.start > now && era.start != schedule.origin;
    if (joins_midway || !schedule.repeats || schedule.origin != Time{}) statement.at = absolute(schedule.origin);
    return {std::move(statement), joins_midway ? std::optional{absolute(era.start)} : std::nullopt};
}

}  // namespace

std::vector<Statement> Policy::statements(Time now) const {
    std::vector<Statement> schedules;
    std::vector<bool> has_slots(queues_.end());
    const Timeline::Era* running = timeline_.in_force(now);
    for (const Timeline::Era& era : timeline_.eras()) {
        if (running != nullptr && era.start < running->start) continue;
        schedules.push_back(describe_era(queues_, era, now));
        if (schedules.back().at) continue;
        for (const Schedule::Slot& slot : era.schedule->slots) has_slots[slot.queue] = true;
    }

    std::vector<Statement> out;
    if (link_ != LinkSettings{}) out.push_back({LinkStatement{link_.rate, link_.mtu}});
    for (QueueId id = 0; id < queues_.end(); ++id) {
        if (queues_.exists(id)) describe_queue(*this, id, has_slots[id], out);
    }
    for (const auto& [rank, mapping] : mappings_.rows()) {
        out.push_back({MapStatement{mapping.match, Name{queues_[mapping.queue].name}}});
    }
    std::ranges::move(schedules, std::back_inserter(out));
    for (const auto& [due, group] : agenda_) out.insert(out.end(), group.statements.begin(), group.statements.end());
    return out;
}

}  // namespace sdd
