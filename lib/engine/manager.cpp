#include "engine/manager.hpp"

#include <algorithm>

namespace sdd {
namespace {

ChangeCounts count(const Changes& changes) {
    ChangeCounts counts{.queues = changes.queues.size(),
                        .deleted = changes.deleted.size(),
                        .transfers = changes.transfers.size(),
                        .triggers = changes.triggers.size(),
                        .link = changes.link,
                        .fallback = changes.fallback};
    for (const MappingEdit& edit : changes.mappings) {
        counts.mappings_added += edit.after ? 1 : 0;
        counts.mappings_removed += edit.before ? 1 : 0;
    }
    return counts;
}

std::vector<Match> redirected_by(const Changes& changes) {
    constexpr std::size_t most = 16;
    std::vector<Match> matches;
    if (changes.mappings.size() + changes.transfers.size() > most) return matches;
    for (const MappingEdit& edit : changes.mappings) {
        if (edit.before) matches.push_back(edit.before->match);
        if (edit.after) matches.push_back(edit.after->match);
    }
    for (const Changes::Transfer& transfer : changes.transfers) {
        if (transfer.match) matches.push_back(*transfer.match);
    }
    return matches;
}

}  // namespace

Manager::Manager(const EngineSettings& settings)
    : settings_(settings),
      policy_({.queues = settings.max_queues, .parents = settings.max_parents, .triggers = settings.max_triggers}),
      nodes_({settings.max_queues, settings.max_parents}),
      triggers_(settings.max_triggers) {}

std::unique_ptr<Update> Manager::merge(const Program& program, Time now) {
    return compile(policy_.merge(program, now), program.warnings, now);
}

std::unique_ptr<Update> Manager::replace(const Program& program, Time now) {
    return compile(policy_.replace(program, now), program.warnings, now);
}

bool Manager::set_stopped(QueueId queue, bool stopped) {
    policy_.set_stopped(queue, stopped);
    return nodes_.is_stopped(policy_, queue);
}

std::unique_ptr<Update> Manager::set_fallback(bool active, Time now) {
    nodes_.overlay().set_active(active);
    return compile({}, {}, now);
}

std::unique_ptr<Update> Manager::run_due() {
    const Time due = next_due();
    return compile(policy_.run_due(), {}, due);
}

void Manager::define_share(const std::string& name, GetNext get_next) {
    nodes_.define_share(name, std::move(get_next));
    policy_.add_share(name);
}

std::unique_ptr<Update> Manager::compile(Changes changes, const std::vector<Diagnostic>& parser_warnings, Time due) {
    auto update = std::make_unique<Update>();
    update->due = due;
    update->warnings = parser_warnings;
    update->warnings.insert(update->warnings.end(), changes.warnings.begin(), changes.warnings.end());
    if (changes.link) {
        const LinkSettings& link = policy_.link();
        update->link = {link.rate.value_or(settings_.link_rate), link.mtu ? link.mtu : settings_.mtu};
    }
    last_change_ = count(changes);
    triggers_.compile(policy_, changes, *update);
    if (!changes.mappings.empty()) update->mappings = rules_.compile(changes.mappings);
    update->redirected = redirected_by(changes);
    update->transfers = std::move(changes.transfers);
    update->remapped = std::move(changes.remapped);
    nodes_.compile(policy_, changes, *update);
    return update;
}

EngineSettings settings_for(const Program& program) {
    std::size_t queues = 1;
    std::size_t children = 0;
    std::size_t triggers = 0;
    for (const Statement& statement : program.statements) {
        triggers += std::holds_alternative<TriggerStatement>(statement.action) ? 1 : 0;
        if (const auto* queue = std::get_if<QueueStatement>(&statement.action)) {
            ++queues;
            children += queue->parent ? 1 : 0;
        }
    }
    EngineSettings settings;
    settings.max_queues = static_cast<std::uint32_t>(std::min<std::size_t>(queues, limits::queues));
    settings.max_parents = static_cast<std::uint32_t>(std::min<std::size_t>(children, settings.max_queues));
    settings.max_triggers = static_cast<std::uint32_t>(std::min<std::size_t>(triggers, limits::triggers));
    return settings;
}

}  // namespace sdd
