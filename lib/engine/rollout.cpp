#include "engine/rollout.hpp"

#include <algorithm>
#include <utility>

#include "engine/update.hpp"

namespace sdd {
namespace {

// Each is a few microseconds of work, with the nodes out of the cache.
constexpr std::size_t nodes_per_slice = 32;
constexpr std::size_t looks_per_slice = 256;

/// The next slice of `all`, of which `done` have been taken.
template <typename Item>
std::span<Item> take_slice(std::vector<Item>& all, std::size_t& done, std::size_t most) {
    const std::span<Item> slice = std::span{all}.subspan(done, std::min(most, all.size() - done));
    done += slice.size();
    return slice;
}

/// Sorts the steps, and joins those of one queue.
void join_steps(std::vector<Rollout::Step>& steps) {
    std::ranges::sort(steps, {}, &Rollout::Step::queue);
    std::vector<Rollout::Step> joined;
    for (const Rollout::Step& step : steps) {
        if (joined.empty() || joined.back().queue != step.queue) joined.push_back({step.queue});
        joined.back().settings = std::min(joined.back().settings, step.settings);
        joined.back().deleted |= step.deleted;
        joined.back().remapped |= step.remapped;
    }
    steps = std::move(joined);
}

}  // namespace

std::unique_ptr<Rollout> Rollout::plan(Update& update, std::span<const Timing> nodes, std::span<const Timing> removed) {
    if (update.nodes.size() + update.removed.size() + update.remapped.size() <= 2 * nodes_per_slice) return nullptr;
    auto rollout = std::make_unique<Rollout>();
    std::vector<Step>& steps = rollout->steps_;
    const auto put_off = [&](NodeSettings& node, bool deleted) {
        steps.push_back({node.id, static_cast<std::uint32_t>(rollout->settings_.size()), deleted});
        rollout->settings_.push_back(std::move(node));
    };

    // A `move` may take packets on from where a `delete` left them, so then their order matters.
    const bool moves = std::ranges::any_of(update.transfers, [](const auto& one) { return one.match.has_value(); });
    std::size_t index = 0;
    for (NodeSettings& node : std::exchange(update.removed, {})) {
        if (removed[index++] == Timing::when_used && !moves) {
            put_off(node, true);
        } else {
            update.removed.push_back(std::move(node));
        }
    }
    join_steps(steps);
    std::erase_if(update.transfers, [&](const Changes::Transfer& transfer) {
        return std::ranges::binary_search(steps, transfer.from, {}, &Step::queue);
    });

    index = 0;
    for (NodeSettings& node : std::exchange(update.nodes, {})) {
        const Timing timing = nodes[index++];
        if (timing == Timing::when_used) {
            put_off(node, false);
        } else {
            (timing == Timing::before_commit ? rollout->fresh_ : update.nodes).push_back(std::move(node));
        }
    }
    for (const QueueId queue : std::exchange(update.remapped, {})) steps.push_back({.queue = queue, .remapped = true});
    join_steps(steps);
    // Written once here, so that the TX lcore takes no page fault.
    rollout->urgent_.resize(steps.size());
    rollout->urgent_.clear();
    return rollout;
}

bool Rollout::prepare(Scheduler& scheduler) noexcept {
    if (fresh_done_ < fresh_.size()) {
        scheduler.configure(take_slice(fresh_, fresh_done_, nodes_per_slice));
        return false;
    }
    const std::span<Step> slice = take_slice(steps_, surveyed_, looks_per_slice);
    for (Step& step : slice) {
        if (scheduler.has_own_packets(step.queue)) mark_urgent(step);
    }
    return slice.empty();
}

std::span<const std::uint32_t> Rollout::commit(Scheduler& scheduler) noexcept {
    committed_ = true;
    for (const std::uint32_t index : urgent_) configure(steps_[index], scheduler);
    return urgent_;
}

bool Rollout::finish(Scheduler& scheduler) noexcept {
    for (Step& step : take_slice(steps_, finished_, nodes_per_slice)) {
        configure(step, scheduler);
        if (step.deleted) scheduler.remove({&settings_[step.settings], 1});
    }
    return finished_ == steps_.size();
}

void Rollout::before_use(QueueId queue, Scheduler& scheduler) noexcept {
    const auto step = std::ranges::lower_bound(steps_, queue, {}, &Step::queue);
    if (step == steps_.end() || step->queue != queue) return;
    if (committed_) {
        configure(*step, scheduler);
    } else {
        mark_urgent(*step);
    }
}

void Rollout::mark_urgent(Step& step) noexcept {
    if (!std::exchange(step.urgent, true)) urgent_.push_back(static_cast<std::uint32_t>(&step - steps_.data()));
}

void Rollout::configure(Step& step, Scheduler& scheduler) noexcept {
    if (step.settings == none || step.deleted) return;
    scheduler.configure({&settings_[std::exchange(step.settings, none)], 1});
}

}  // namespace sdd
