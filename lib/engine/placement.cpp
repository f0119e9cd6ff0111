#include "engine/placement.hpp"

#include <algorithm>
#include <utility>

namespace sdd {

void Placement::follow(const Policy& policy, const Changes& changes, Handover& handover) {
    const QueueTable& queues = policy.queues();
    rows_.resize(std::max<std::size_t>(rows_.size(), queues.end()));
    for (const QueueId id : changes.created) rows_[id].lcore = unplaced;

    const auto for_each_read = [&](const Expression& condition, const auto& visit) {
        for_each_term(condition, [&](const Term& term) {
            if (term.queue) visit(queues.find(term.queue->text));
        });
    };
    for (const std::string& name : changes.triggers) {
        const auto trigger = policy.triggers().rows().find(name);
        if (trigger == policy.triggers().rows().end()) continue;
        for_each_read(trigger->second, [&](QueueId read) {
            family_of(read)->pinned = true;
            put(read, 0);
        });
    }
    for (const QueueId id : changes.queues) {
        if (queues[id].parent != no_queue) join(id, queues[id].parent);
        for (const Expression& condition : queues[id].conditions) {
            for_each_read(condition, [&](QueueId read) { join(id, read); });
        }
    }

    // Only now, since they still hold packets when their families move.
    for (const QueueId id : changes.deleted) {
        --load_[rows_[id].lcore];
        if (const auto family = std::exchange(rows_[id].family, nullptr)) family->members.erase(id);
    }
    for (const QueueId id : changes.created) {
        if (rows_[id].lcore == unplaced) put(id, std::ranges::min_element(load_) - load_.begin());
    }

    for (const auto& [id, origin] : std::exchange(origins_, {})) {
        if (origin == unplaced) {
            handover.placed.push_back({id, rows_[id].lcore});
        } else if (origin != rows_[id].lcore) {
            handover.moves.push_back({id, origin, rows_[id].lcore});
        }
    }
}

std::shared_ptr<Placement::Family> Placement::family_of(QueueId queue) {
    std::shared_ptr<Family>& family = rows_[queue].family;
    if (!family) family = std::make_shared<Family>(Family{{queue}});
    return family;
}

void Placement::join(QueueId one, QueueId other) {
    if (one == other) return;
    std::shared_ptr<Family> larger = family_of(one);
    std::shared_ptr<Family> smaller = family_of(other);
    if (larger == smaller) return;

    const auto claim = [this](QueueId id) {
        return std::tuple{rows_[id].family->pinned, rows_[id].lcore != unplaced, rows_[id].family->members.size()};
    };
    if (claim(one) > claim(other)) std::swap(one, other);
    put(one, rows_[other].lcore);

    if (larger->members.size() < smaller->members.size()) std::swap(larger, smaller);
    for (const QueueId id : smaller->members) rows_[id].family = larger;
    larger->members.merge(smaller->members);
    larger->pinned |= smaller->pinned;
}

void Placement::put(QueueId queue, std::uint8_t lcore) {
    const std::uint8_t before = rows_[queue].lcore;
    if (before == lcore) return;
    const auto put_one = [&](QueueId id) {
        origins_.try_emplace(id, before);
        rows_[id].lcore = lcore;
        if (before != unplaced) --load_[before];
        ++load_[lcore];
    };
    if (const auto& family = rows_[queue].family) {
        std::ranges::for_each(family->members, put_one);
    } else {
        put_one(queue);
    }
}

}  // namespace sdd
