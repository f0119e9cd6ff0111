// The path manager's loop: it answers hosts' asks, and tells them when their paths die, come back or move.
//
// It does no I/O, and takes the time from a clock that never steps. One thread owns it. Its sessions do not lead, so a
// circuit controller can run beside it. It keeps nothing that a host cannot tell it again, but for its Record.
#pragma once

#include "control/controller_endpoint.hpp"
#include "controller/logbook.hpp"
#include "manager/directory.hpp"
#include "manager/record.hpp"
#include "manager/selector.hpp"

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
        Prefix asked;  ///< An address in it.
        Node node = 0;
        std::uint32_t edition = 0;  ///< Of the directory that said so.
        bool needs_path = false;
        std::uint32_t live_ways = 0;
        std::size_t digest = 0;  ///< Of the last answer.
    };

    using Holdings = std::map<Prefix, Holding, PrefixOrder>;

    struct Client {
        Host host;
        State state = State::connecting;
        Holdings holdings;
        std::vector<control::Bytes> listed;       ///< The labels in its policy,
        std::vector<Way> watched;                 ///< and where they lead.
        std::optional<control::Bytes> withdrawn;  ///< The body of its last `withdraw`.
        std::size_t unacknowledged = 0;
    };

    struct Totals {
        std::uint64_t resolutions = 0;
        std::uint64_t pushes = 0;  ///< Answers and withdrawals that an event caused.
        std::uint64_t events = 0;  ///< That were news.
    };

    PathManager(Directory directory, Record record, const std::vector<Host>& hosts, control::Keyring keys,
                controller::Outlets& outlets, const Selection& selection = {});
    PathManager(const PathManager&) = delete;

    void receive(control::ByteView datagram, Time now) { endpoint_.receive(datagram, now); }
    /// Answers, pushes and sends what is due.
    void advance(Time now);
    /// When to call advance(); it may be early, or in the past.
    [[nodiscard]] Time next_due() const;
    /// Tells the hosts that the sessions have ended. Their caches go on serving.
    void close() { endpoint_.close(); }

    /// These return whether that is news.
    bool set_link(fabric::LinkId link, bool up) { return note_event(record_.outages.set_link(link, up)); }
    bool set_switch(Node node, bool up) { return note_event(record_.outages.set_switch(node, up)); }
    bool migrate(const Prefix& prefix, Node host);
    bool replug(Node host, Node place);
    /// Keeps what a host sends to an address on paths through these nodes, while one is up. With none, it has the
    /// selection choose anew. Throws InputError if the host is not served, or has no such path now.
    bool move(Node host, const Prefix& address, const std::vector<Node>& via);
    /// Whether every host that it reaches has all the news in force.
    [[nodiscard]] bool is_settled() const;

    [[nodiscard]] const Topology& topology() const { return directory_.topology(); }
    [[nodiscard]] const Directory& directory() const { return directory_; }
    [[nodiscard]] const Record& record() const { return record_; }
    [[nodiscard]] const std::vector<Client>& clients() const { return clients_; }
    [[nodiscard]] const Totals& totals() const { return totals_; }
    [[nodiscard]] controller::Logbook& logbook() { return logbook_; }

private:
    /// How far the holdings have been compared with the record.
    struct Review {
        std::size_t client = 0;
        Prefix from;
        std::size_t clients_left = 0;
    };

    ControllerSettings endpoint_settings(std::size_t hosts);
    Client& client_of(HostId host) { return clients_[static_cast<std::size_t>(host)]; }
    void change_state(HostId host, HostState state);
    void resolve(HostId host, control::ByteView body);
    Holdings::iterator hold(Client& client, const Prefix& address);
    control::PathAnswer answer(const Client& client, Holdings::value_type& held, bool asked);
    void watch(HostId host, control::ByteView body);
    bool withdraw(HostId host);
    bool note_event(bool is_news);
    void review_some();
    std::size_t review(Client& client, Holdings::iterator held, control::Bytes& answers);
    void command(HostId host, control::Type type, control::ByteView body);

    Directory directory_;
    Record record_;
    Selector selector_;
    controller::Outlets& outlets_;
    controller::Logbook logbook_;
    control::ControllerEndpoint endpoint_;
    std::vector<Client> clients_;  ///< By HostId.
    Review review_;
    Totals totals_;
    Time now_;
};

}  // namespace sdd::manager
