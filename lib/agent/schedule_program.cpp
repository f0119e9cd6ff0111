#include "agent/schedule_program.hpp"

#include "core/format.hpp"

namespace sdd {

QueueId find_queue(const Policy& policy, std::string_view name) {
    const QueueId id = policy.queues().find(name);
    if (id != no_queue) return id;
    const std::string shown = quote_name(name.substr(0, limits::name_bytes));
    throw InputError{{.message = "there is no queue " + shown + "; `sddctl show` lists them"}};
}

Program to_program(const SlotSchedule& schedule, const Policy& policy) {
    const auto refuse = [](const std::string& message) { throw InputError{{.message = message}}; };
    if (schedule.every && (*schedule.every <= Duration{} || *schedule.every > limits::period)) {
        refuse("a cycle must be longer than zero, and at most " + to_string(limits::period));
    }
    if (schedule.slots.empty()) refuse("a schedule needs a slot or a gap");
    ScheduleStatement statement{.every = schedule.every, .timescale = schedule.timescale};
    if (schedule.at) statement.at = Instant{schedule.at->time_since_epoch()};
    statement.entries.reserve(schedule.slots.size());
    for (const auto& [queue, length] : schedule.slots) {
        statement.entries.push_back({.length = length});
        if (queue.empty()) continue;
        find_queue(policy, queue);
        if (length == Duration{}) refuse("the slot of " + quote_name(queue) + " must be longer than zero");
        statement.entries.back().queue = Name{queue};
    }
    Program program;
    program.statements.push_back({std::move(statement)});
    return program;
}

}  // namespace sdd
