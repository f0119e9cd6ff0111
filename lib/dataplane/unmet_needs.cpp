#include "dataplane/unmet_needs.hpp"

#include <algorithm>

namespace sdd {
namespace {

bool sets_fallback(const Statement& statement) {
    return std::holds_alternative<FallbackStatement>(statement.action);
}

bool sets_pfc_class(const Statement& statement) {
    const auto* queue = std::get_if<QueueStatement>(&statement.action);
    return queue != nullptr && queue->pfc.value_or(PfcClass{}) != PfcClass{};
}

bool resolves_paths(const Statement& statement) {
    const auto* path = std::get_if<PathStatement>(&statement.action);
    return path != nullptr && path->resolves();
}

}  // namespace

void note_unmet_needs(const Program& program, const DataplaneSettings& settings, std::vector<Diagnostic>& warnings) {
    const auto note = [&](bool (*needs)(const Statement&), const char* message) {
        const auto found = std::ranges::find_if(program.statements, needs);
        if (found != program.statements.end()) warnings.push_back(program.source->diagnose(found->place, message));
    };
    if (settings.control.port == 0) note(sets_fallback, "without --key, `fallback` has no effect");
    if (settings.control.port == 0) note(resolves_paths, "without --key, no manager can answer `resolve`");
    if (!settings.pfc) note(sets_pfc_class, "without --pfc, `pfc` has no effect");
}

}  // namespace sdd
