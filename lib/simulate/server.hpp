// A simulated server: its applications, its clock, and an `sdd` that may die and start again. One thread owns it.
#pragma once

#include <memory>

#include "simulate/agenda.hpp"
#include "simulate/outcome.hpp"
#include "simulate/sources.hpp"
#include "simulate/virtual_sdd.hpp"

namespace sdd::simulate {

class Server {
public:
    /// It is down at first.
    Server(const Scenario& scenario, Agenda& agenda, VirtualSdd::Wiring wiring);

    void suffer(Incident::Kind incident);
    void follow(const Phase& phase, Chance& chance);
    void receive(control::ByteView datagram);
    /// Offers and sends the frames that are due before the present. A server that is down offers none.
    void catch_up();

    [[nodiscard]] bool is_up() const { return sdd_ != nullptr; }
    [[nodiscard]] Duration clock_offset() const { return wiring_.clock_offset; }
    /// But for what it has sent, which the fabric counts.
    [[nodiscard]] Account account() const;

private:
    void end_run();
    void serve();

    const Scenario& scenario_;
    Agenda& agenda_;
    VirtualSdd::Wiring wiring_;
    Alarm alarm_;
    Sources sources_;
    std::unique_ptr<VirtualSdd> sdd_;
    Account account_;  ///< Its drops are those of earlier runs.
};

}  // namespace sdd::simulate
