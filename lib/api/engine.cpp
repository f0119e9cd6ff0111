#include <sdd/engine.hpp>

#include <arpa/inet.h>

#include <algorithm>
#include <array>

#include <rte_mbuf.h>

#include "api/mbuf_owner.hpp"
#include "api/update_queue.hpp"
#include "core/format.hpp"
#include "core/slot_ring.hpp"
#include "engine/manager.hpp"
#include "engine/pipeline.hpp"
#include "grammar/parse.hpp"
#include "grammar/print.hpp"
#include "path/too_big.hpp"

namespace sdd {
namespace {

constexpr std::size_t burst = 64;

EngineSettings checked(const EngineSettings& settings) {
    if (settings.max_queues < 1 || settings.max_queues > limits::queues || settings.max_parents > limits::queues) {
        throw Error("max_queues must be from 1 to " + std::to_string(limits::queues) + ", and max_parents no more");
    }
    if (settings.max_packets < 1 || settings.max_packets > limits::packets) {
        throw Error("max_packets must be from 1 to " + std::to_string(limits::packets));
    }
    if (settings.max_triggers > limits::triggers) {
        throw Error("max_triggers must be at most " + std::to_string(limits::triggers));
    }
    if (settings.link_rate == Rate{} || settings.link_rate > limits::rate) {
        throw Error("link_rate must be from 1bps to " + to_string(limits::rate));
    }
    if (settings.mtu && (*settings.mtu < limits::min_mtu || *settings.mtu > limits::max_mtu)) {
        throw Error("mtu must be from " + std::to_string(limits::min_mtu) + " to " + std::to_string(limits::max_mtu));
    }
    if (settings.catch_up < Duration{0} || settings.catch_up > limits::period) {
        throw Error("catch_up must be from 0ns to " + to_string(limits::period));
    }
    return settings;
}

Name name_of(std::string_view queue) {
    if (queue.empty() || queue.size() > limits::name_bytes) {
        throw InputError({.message = "a queue's name has from 1 to " + std::to_string(limits::name_bytes) + " bytes"});
    }
    // Any other would print as a name that reads back differently.
    const Program spelled = parse_program("stop " + quote_name(queue), "name");
    if (std::get<StopStatement>(spelled.statements.front().action).queue.text != queue) {
        throw InputError({.message = "a queue's name must be in UTF-8"});
    }
    return {std::string{queue}};
}

}  // namespace

struct Engine::Parts final : MbufOwner {
    explicit Parts(const EngineSettings& settings) : manager(settings), pipeline(settings, *this) {}

    /// Sends an update that waits for no time of its own, whatever the caller's clock says.
    std::vector<Diagnostic> send_now(std::unique_ptr<Update> update) {
        update->due = Time{};
        return send(std::move(update));
    }

    std::vector<Diagnostic> send(std::unique_ptr<Update> update) {
        std::vector<Diagnostic> warnings = std::move(update->warnings);
        updates.push(std::move(update));
        return warnings;
    }

    void execute(Action action) { send_now(manager.merge({{{std::move(action)}}}, Time{})); }

    void catch_up(Time now) noexcept {
        latest = now;
        for (Update* update = updates.front(); update != nullptr && update->due <= now; update = updates.front()) {
            pipeline.apply(*update, now);
            updates.pop();
        }
    }

    bool answer(const IcmpFrame& answer) noexcept override {
        IcmpFrame* slot = answers.claim();
        if (slot == nullptr) return false;
        *slot = answer;
        answers.publish();
        return true;
    }

    Manager manager;
    UpdateQueue updates;
    Pipeline pipeline;
    SlotRing<IcmpFrame, 64> answers;
    Time latest;  // passed to a packet call
    std::array<Frame, burst> frames;
    std::array<Departure, burst> departures;
};

Engine::Engine(const EngineSettings& settings) : parts_(std::make_unique<Parts>(checked(settings))) {}

Engine::~Engine() {
    parts_->pipeline.flush(parts_->latest);
}

std::vector<Diagnostic> Engine::merge(std::string_view program, Time now) {
    return parts_->send_now(parts_->manager.merge(parse_program(std::string{program}, "program"), now));
}

std::vector<Diagnostic> Engine::replace(std::string_view program, Time now) {
    return parts_->send_now(parts_->manager.replace(parse_program(std::string{program}, "program"), now));
}

std::vector<Diagnostic> Engine::run_timed(Time until) {
    std::vector<Diagnostic> warnings;
    while (next_timed() <= until && next_timed() != never) {
        std::ranges::move(parts_->send(parts_->manager.run_due()), std::back_inserter(warnings));
    }
    return warnings;
}

Time Engine::next_timed() const {
    return parts_->manager.next_due();
}

QueueHandle Engine::add_queue(std::string_view queue) {
    parts_->execute(QueueStatement{name_of(queue)});
    return find_queue(queue);
}

void Engine::map_flow(std::string_view match, std::string_view queue) {
    parts_->execute(MapStatement{parse_match(match), name_of(queue)});
}

void Engine::move_flows(std::string_view from, std::string_view to, std::string_view match) {
    parts_->execute(MoveStatement{parse_match(match), name_of(from), name_of(to)});
}

std::vector<std::string> Engine::get_queues_for_flows(std::string_view match) const {
    const Policy& policy = parts_->manager.policy();
    std::vector<std::string> names;
    for (const QueueId id : policy.queues_for(parse_match(match))) names.push_back(policy.queues()[id].name);
    return names;
}

void Engine::add_dequeue_condition(std::string_view queue, std::string_view condition) {
    parts_->execute(AllowStatement{name_of(queue), parse_condition(condition)});
}

void Engine::remove_dequeue_condition(std::string_view queue, std::string_view condition) {
    parts_->execute(RevokeStatement{name_of(queue), parse_condition(condition)});
}

void Engine::define_share(std::string_view name, GetNext get_next) {
    parts_->manager.define_share(std::string{name}, std::move(get_next));
}

void Engine::resolve(std::string_view destination, std::string_view paths) {
    resolve(destination, "xpath", paths);
}

void Engine::resolve(std::string_view destination, std::string_view action, std::string_view paths) {
    const std::string text =
        "path any via " + std::string{action} + " " + std::string{paths.empty() ? "resolve" : paths};
    const Program program = parse_program(text, "paths");
    const auto* choice = std::get<PathStatement>(program.statements.front().action).as<PathChoice>();
    if (program.statements.size() > 1 || choice == nullptr || choice->resolves() != paths.empty() || choice->from) {
        throw InputError({.message = "expected only path IDs and their weights"});
    }
    const Resolution resolution{parse_match("dst " + std::string{destination}).dst, choice->paths, choice->via};
    parts_->send_now(parts_->manager.resolve({&resolution, 1}, Time{}));
}

void Engine::set_fallback(bool active) {
    parts_->send_now(parts_->manager.set_fallback(active, Time{}));
}

void Engine::follow_step(Duration step, Time now) {
    parts_->send_now(parts_->manager.clock_stepped(step, now));
}

std::optional<Duration> Engine::fallback_after() const {
    const std::optional<Fallback>& fallback = parts_->manager.policy().fallback();
    return fallback ? std::optional{fallback->after} : std::nullopt;
}

std::string Engine::trigger_name(TriggerId trigger) const {
    const std::string* name = parts_->manager.trigger_name(trigger);
    return name != nullptr ? *name : "";
}

QueueHandle Engine::find_queue(std::string_view queue) const {
    const QueueId id = parts_->manager.policy().queues().find(queue);
    if (id == no_queue) throw InputError({.message = "there is no queue " + quote_name(queue)});
    return QueueHandle{id};
}

std::string Engine::policy(Time now) const {
    return print_program(parts_->manager.policy().statements(now));
}

void Engine::enqueue(std::span<rte_mbuf* const> mbufs, Time now) noexcept {
    parts_->catch_up(now);
    for (std::size_t done = 0; done < mbufs.size(); done += burst) {
        const std::span part = mbufs.subspan(done, std::min(burst, mbufs.size() - done));
        std::ranges::transform(part, parts_->frames.begin(), [](rte_mbuf* mbuf) { return Parts::frame_of(mbuf); });
        parts_->pipeline.enqueue({parts_->frames.data(), part.size()}, now);
    }
}

std::size_t Engine::dequeue(std::span<rte_mbuf*> mbufs, Time now, Duration lookahead) noexcept {
    parts_->catch_up(now);
    // What starts later than a timed statement is for that statement to decide.
    if (const Update* timed = parts_->updates.front(); timed != nullptr && timed->due > now) {
        lookahead = std::min(lookahead, timed->due - now - Duration{1});
    }
    std::size_t done = 0;
    for (std::size_t count = burst; count == burst;) {
        count =
            parts_->pipeline.dequeue(now, lookahead, {parts_->departures.data(), std::min(burst, mbufs.size() - done)});
        for (const Departure& departure : std::span{parts_->departures}.first(count)) {
            mbufs[done++] = static_cast<rte_mbuf*>(departure.handle);
        }
    }
    return done;
}

Time Engine::next_deadline() noexcept {
    const Update* update = parts_->updates.front();
    return std::min(parts_->pipeline.next_deadline(), update != nullptr ? update->due : never);
}

void Engine::clock_stepped(Duration step, Time now) noexcept {
    parts_->pipeline.clock_stepped(step, now);
    parts_->catch_up(now);
}

void Engine::pause(unsigned pfc_class, Time until, Time now) noexcept {
    parts_->catch_up(now);
    if (pfc_class < limits::pfc_classes) parts_->pipeline.pause(pfc_class, until, now);
}

std::size_t Engine::receive(std::span<rte_mbuf*> mbufs, Time now) noexcept {
    parts_->catch_up(now);
    if (!parts_->pipeline.uses_paths()) return mbufs.size();
    std::size_t passed = 0;
    for (rte_mbuf* mbuf : mbufs) {
        if (Parts::receive(parts_->pipeline, mbuf, now)) {
            mbufs[passed++] = mbuf;
        } else {
            rte_pktmbuf_free(mbuf);
        }
    }
    return passed;
}

bool Engine::take_too_big(rte_mbuf* mbuf) noexcept {
    const IcmpFrame* answer = parts_->answers.front();
    char* room = answer != nullptr ? rte_pktmbuf_append(mbuf, answer->size) : nullptr;
    if (room == nullptr) return false;
    std::memcpy(room, answer->bytes.data(), answer->size);
    parts_->answers.pop();
    return true;
}

std::size_t Engine::take_path_questions(std::span<PathQuestion> questions) noexcept {
    std::size_t count = 0;
    for (PathRequest request; count < questions.size() && parts_->pipeline.take_path_requests({&request, 1}) == 1;) {
        auto& [text, waiting] = questions[count++];
        const Prefix& address = request.destination;
        inet_ntop(address.family == Family::ipv4 ? AF_INET : AF_INET6, address.bytes.data(), text.data(), text.size());
        waiting = request.waiting;
    }
    return count;
}

std::size_t Engine::take_firings(std::span<Firing> firings) noexcept {
    return parts_->pipeline.take_firings(firings);
}

std::uint64_t Engine::lost_firings() noexcept {
    return parts_->pipeline.lost_firings();
}

QueueStats Engine::stats(QueueHandle queue) noexcept {
    parts_->catch_up(parts_->latest);
    return parts_->pipeline.stats(static_cast<QueueId>(queue));
}

Totals Engine::totals() noexcept {
    parts_->catch_up(parts_->latest);
    return parts_->pipeline.totals();
}

}  // namespace sdd
