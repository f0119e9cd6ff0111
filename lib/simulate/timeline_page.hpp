// Feeds a timeline page from a simulation: a lane for each host, with a colour for each destination. One thread owns
// it.
#pragma once

#include "html/page.hpp"
#include "simulate/simulation.hpp"

namespace sdd::simulate {

class TimelinePage final : public Watcher {
public:
    /// The scenario must outlive it.
    explicit TimelinePage(const Scenario& scenario);

    void on_slot(Time from, Time until, std::span<const circuit::Plan::Circuit> circuits) override;
    void on_frame(const Transmission& frame, Fate fate) override;

    /// Call it once, with what run() returned. The caller commits the file. Throws Error.
    void write(const Outcome& outcome, OutputFile& file);

private:
    /// Of what one host sends another over one network. It is made when first needed.
    std::uint32_t strand_of(std::uint32_t source, std::uint32_t destination, bool circuit);

    const Scenario& scenario_;
    html::Page page_;
    std::vector<html::Row> rows_;         ///< The hosts, and then their strands.
    std::vector<std::uint32_t> strands_;  ///< Their rows; zero until they have one.
    std::size_t edges_ = 0;               ///< Of all slots that are kept.
};

}  // namespace sdd::simulate
