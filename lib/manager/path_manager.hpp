// The XPath manager's loop: it answers hosts' asks, and tells them when their paths die or come back.
//
// It does no I/O, and takes the time from a clock that never steps. One thread owns it. Its sessions do not lead, so a
// circuit controller can run beside it. It keeps nothing that a host cannot tell it again, but for the outages.
#pragma once

#include "control/controller_endpoint.hpp"
#include "controller/logbook.hpp"
#include "manager/directory.hpp"

namespace sdd::manager {

struct Host {
    Node node = 0;
    std::string address;
};

class PathManager {
public:
    enum class State : std::uint8_t { connecting, serving, refused };

    /// A destination that a host has resolved in this session.
    struct Holding {
        Node node = 0;
        std::size_t digest = 0;  ///< Of the last answer.
    };

    struct Client {
        Host host;
        State state = State::connecting;
        std::map<Prefix, Holding, PrefixOrder> holdings;
        std::vector<Route> watched;               ///< The paths that its policy lists.
        std::optional<control::Bytes> withdrawn;  ///< The body of its last `withdraw`.
        std::size_t unacknowledged = 0;
    };

    struct Totals {
        std::uint64_t resolutions = 0;
        std::uint64_t pushes = 0;  ///< Answers and withdrawals that an event caused.
        std::uint64_t events = 0;  ///< That were news.
    };

    PathManager(Directory directory, Outages outages, const std::vector<Host>& hosts, control::Keyring keys,
                controller::Outlets& outlets);
    PathManager(const PathManager&) = delete;

    void receive(control::ByteView datagram, Time now) { endpoint_.receive(datagram, now); }
    /// Answers, pushes and sends what is due.
    void advance(Time now);
    /// When to call advance(); it may be early, or in the past.
    [[nodiscard]] Time next_due() const;
    /// Tells the hosts that the sessions have ended. Their caches go on serving.
    void close() { endpoint_.close(); }

    /// These return whether that is news.
    bool set_link(fabric::LinkId link, bool up) { return note_event(outages_.set_link(link, up)); }
    bool set_switch(Node node, bool up) { return note_event(outages_.set_switch(node, up)); }
    /// Whether every host that it reaches has all the news in force.
    [[nodiscard]] bool is_settled() const;

    [[nodiscard]] const Topology& topology() const { return directory_.topology(); }
    [[nodiscard]] const Outages& outages() const { return outages_; }
    [[nodiscard]] const std::vector<Client>& clients() const { return clients_; }
    [[nodiscard]] const Totals& totals() const { return totals_; }
    [[nodiscard]] controller::Logbook& logbook() { return logbook_; }

private:
    /// How far the holdings have been compared with the outages.
    struct Review {
        std::size_t client = 0;
        Prefix from;
        std::size_t clients_left = 0;
    };

    ControllerSettings endpoint_settings(std::size_t hosts);
    Client& client_of(HostId host) { return clients_[static_cast<std::size_t>(host)]; }
    void change_state(HostId host, HostState state);
    void resolve(HostId host, control::ByteView body);
    void watch(HostId host, control::ByteView body);
    bool withdraw(HostId host);
    bool note_event(bool is_news);
    void review_some();
    void command(HostId host, control::Type type, control::ByteView body);

    Directory directory_;
    Outages outages_;
    controller::Outlets& outlets_;
    controller::Logbook logbook_;
    control::ControllerEndpoint endpoint_;
    std::vector<Client> clients_;  ///< By HostId.
    Review review_;
    Totals totals_;
    Time now_;
};

}  // namespace sdd::manager
