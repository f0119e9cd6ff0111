// A real Agent on a host that has no packets: it only keeps what the TX lcore would be told of paths.
#pragma once

#include "agent/agent.hpp"
#include "grammar/parse.hpp"

namespace sdd::test {

class ResolvingHost final : ManagedHost {
public:
    using Table = std::map<Prefix, std::vector<WeightedPath>, PrefixOrder>;
    using Clock = std::function<Time()>;
    using Send = std::function<void(const control::ReturnPath&, control::ByteView)>;

    ResolvingHost(control::Keyring keys, Clock clock, Send send)
        : clock_(std::move(clock)), send_(std::move(send)), agent(std::move(keys), *this) {}

    void replace(const std::string& program) { policy_.replace(parse_program(program, "test"), clock_()); }

    [[nodiscard]] Time next_due() {
        return callbacks_.empty() ? std::min(agent.resolver().next_due(), agent.endpoint().next_due()) : Time{};
    }

    void serve() {
        for (const Then& then : std::exchange(callbacks_, {})) then();
        if (agent.resolver().next_due() <= clock_()) agent.resolver().serve(clock_());
        if (agent.endpoint().next_due() <= clock_()) agent.endpoint().transmit(clock_());
    }

    Table table;  ///< XPath's.
    std::map<Via, Table> others;
    std::vector<PathId> withdrawn;
    std::size_t updates = 0;
    Time updated;

private:
    [[nodiscard]] const Policy& policy() const override { return policy_; }
    [[nodiscard]] Rate link_rate() const override { return {}; }
    Time network_time() override { return clock_(); }
    Time steady_now() override { return clock_(); }
    void load(const Program& /*program*/, bool /*whole*/, Applied /*applied*/) override {}
    void switch_queues(std::span<QueueSwitch> /*switches*/) override {}
    void set_fallback(bool /*active*/) override {}
    void after_changes(Then then) override { callbacks_.push_back(std::move(then)); }
    void read_backlogs(BacklogSlice& /*slice*/, Then /*then*/) override {}
    void request(std::string /*json*/, Answered /*answered*/) override {}
    void send(const control::ReturnPath& path, control::ByteView datagram) override { send_(path, datagram); }
    void set_withdrawn(const std::vector<PathId>& ids) override { withdrawn = ids; }

    void resolve(std::span<const Resolution> resolutions) override {
        for (const auto& [destination, paths, via] : resolutions) {
            Table& own = via == Via::xpath ? table : others[via];
            own.erase(destination);
            if (paths) own.emplace(destination, *paths);
        }
        ++updates;
        updated = clock_();
    }

    Clock clock_;
    Send send_;
    Policy policy_;
    std::vector<Then> callbacks_;

public:
    Agent agent;
};

}  // namespace sdd::test
