#include "simulate/server.hpp"

namespace sdd::simulate {

Server::Server(const Scenario& scenario, Agenda& agenda, VirtualSdd::Wiring wiring)
    : scenario_(scenario), agenda_(agenda), wiring_(std::move(wiring)), alarm_(agenda, [this] {
          catch_up();
          serve();
      }) {}

void Server::suffer(Incident::Kind incident) {
    using enum Incident::Kind;
    catch_up();
    if (incident == exaggerate || incident == freeze) {
        if (sdd_) sdd_->misreport(incident);
        return;
    }
    end_run();
    if (incident == restart || incident == join) sdd_ = std::make_unique<VirtualSdd>(scenario_, wiring_, agenda_.now());
}

void Server::end_run() {
    account_ = account();
    account_.died += std::exchange(account_.held, 0);
    sdd_.reset();
}

void Server::follow(const Phase& phase, Chance& chance) {
    catch_up();
    sources_.follow(phase, wiring_.index, scenario_.frame_length(), agenda_.now(), chance);
}

void Server::receive(control::ByteView datagram) {
    catch_up();
    if (sdd_) sdd_->receive(datagram);
    serve();
}

void Server::serve() {
    if (sdd_) alarm_.set(std::max(sdd_->serve(), agenda_.now() + Duration{1}));
}

void Server::catch_up() {
    for (Time due = sources_.next_due(); due < agenda_.now(); due = sources_.next_due()) {
        const std::uint32_t destination = sources_.take();
        if (!sdd_) continue;
        sdd_->run_until(due);
        sdd_->offer(destination);
        ++account_.offered;
    }
    if (sdd_) sdd_->run_until(agenda_.now());
}

Account Server::account() const {
    Account account = account_;
    if (sdd_) {
        const Totals totals = sdd_->totals();
        account.dropped += totals.dropped;
        account.held = totals.held;
    }
    return account;
}

}  // namespace sdd::simulate
