// What `sdd-fabric wcmp` prints, as text or as JSON. docs/wcmp.md lists the keys. For the main thread.
#pragma once

#include "fabric/striping.hpp"
#include "fabric/wcmp/watch.hpp"

namespace sdd::fabric::wcmp {

struct Report {
    std::string text;
    std::string json;
};

/// Works out every table, and so throws InputError if one cannot meet its limit.
Report report_plan(Plan& plan);
Report report_group(Plan& plan, Node from, Node rack);
Report report_reduction(std::span<const Group> ideal, std::span<const Group> reduced);
Report report_striping(const Striping& striping);

std::string update_text(const Topology& topology, const Update& update);
/// One line.
std::string update_json(const Topology& topology, const Update& update);

}  // namespace sdd::fabric::wcmp
