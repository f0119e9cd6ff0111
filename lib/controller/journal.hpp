// The loop's log and its counters. The loop's thread owns it.
#pragma once

#include "controller/surroundings.hpp"
#include "controller/totals.hpp"

namespace sdd::controller {

class Journal : public Logbook {
public:
    using Logbook::Logbook;

    Totals totals;
};

}  // namespace sdd::controller
