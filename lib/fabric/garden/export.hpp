// Writes GARDEN's tables and hosts' policies as files. docs/garden.md gives the formats. For the main thread.
#pragma once

#include "fabric/export.hpp"
#include "fabric/garden/plan.hpp"

namespace sdd::fabric::garden {

struct TableFormats {
    bool text = true;
    bool json = true;
    bool openflow = true;

    /// Takes such as "json,openflow". Throws InputError.
    static TableFormats from(std::string_view list);
};

/// Heeds the directory, `only`, `resolve` and the hosts' ports of `settings`. No file takes its place until all are
/// written. Returns how many there are. Throws InputError or Error.
std::size_t export_plan(const Plan& plan, TableKind kind, const AddressPlan& addresses, const ExportSettings& settings,
                        TableFormats formats);

}  // namespace sdd::fabric::garden
