// Turns edits of the mappings into patches for one Classifier. Owned by the control thread.
#pragma once

#include <memory>
#include <span>

#include "classify/classifier.hpp"
#include "policy/match.hpp"

namespace sdd {

class RuleCompiler {
public:
    /// A classifier that remembers flows writes as it searches, so no two threads may share it.
    enum class Flows : bool { remembered, searched };

    explicit RuleCompiler(Flows flows);
    RuleCompiler() : RuleCompiler(Flows::remembered) {}
    ~RuleCompiler();

    /// Edits take effect in the order given, and each `before` is the mapping that then has its rank. The patch is
    /// never null and must not be skipped, but any number of them may wait to be applied.
    /// It throws only std::bad_alloc, after which the compiler must not be used again.
    std::unique_ptr<ClassifierPatch> compile(std::span<const MappingEdit> edits);

private:
    struct RuleSets;
    std::unique_ptr<RuleSets> sets_;
};

}  // namespace sdd
