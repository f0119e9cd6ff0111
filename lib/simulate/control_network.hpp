// Carries control datagrams in either direction: late, out of order or not at all. One thread owns it.
#pragma once

#include "control/fields.hpp"
#include "simulate/agenda.hpp"
#include "simulate/chance.hpp"
#include "simulate/outcome.hpp"
#include "simulate/scenario.hpp"

namespace sdd::simulate {

class ControlNetwork {
public:
    ControlNetwork(Agenda& agenda, const ControlFaults& faults, std::uint64_t seed)
        : agenda_(agenda), faults_(faults), chance_(seed) {}

    void carry(control::ByteView datagram, std::function<void(control::ByteView)> deliver) {
        ++counts_.sent;
        if (chance_.happens(faults_.loss)) {
            ++counts_.lost;
            return;
        }
        agenda_.at(agenda_.now() + faults_.delay + chance_.up_to(faults_.jitter),
                   [bytes = control::Bytes(datagram.begin(), datagram.end()), deliver = std::move(deliver)] {
                       deliver(bytes);
                   });
    }

    [[nodiscard]] const DatagramCounts& counts() const { return counts_; }

private:
    Agenda& agenda_;
    ControlFaults faults_;
    Chance chance_;
    DatagramCounts counts_;
};

}  // namespace sdd::simulate
