// Writes a plan's groups as files that switches load. docs/wcmp.md gives the formats. For the main thread.
#pragma once

#include "fabric/export.hpp"
#include "fabric/wcmp/planner.hpp"

namespace sdd::fabric::wcmp {

struct ExportRequest {
    ExportSettings files;  ///< Of its formats, only `ip` counts.
    bool openflow = true;

    /// Takes such as "ip,openflow". Throws InputError.
    [[nodiscard]] ExportRequest with_formats(std::string_view list) const;
};

// No file takes its place until all are written. Both return how many there are, and throw InputError or Error.

std::size_t export_plan(Plan& plan, const AddressPlan& addresses, const ExportRequest& request);
/// Only the files of the switches that changed.
std::size_t export_changes(Plan& plan, const AddressPlan& addresses, const ExportRequest& request,
                           std::span<const Change> changes);

}  // namespace sdd::fabric::wcmp
