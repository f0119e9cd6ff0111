// Maps flows to queues: the lowest-ranked mapping that matches wins. A Classifier is owned by the TX lcore.
#pragma once

#include <memory>
#include <span>

#include "packet/simd.hpp"
#include "policy/match.hpp"

namespace sdd {

/// One batch of edits, compiled by a RuleCompiler. The control thread makes and destroys it.
class ClassifierPatch {
public:
    ClassifierPatch();
    ~ClassifierPatch();

private:
    friend class Classifier;
    friend class RuleCompiler;
    struct Changes;
    std::unique_ptr<Changes> changes_;
};

class Classifier {
public:
    Classifier() : Classifier(widest_simd()) {}
    explicit Classifier(Simd simd);
    ~Classifier();

    /// Sets `out[i]` to the queue of `keys[i]`, or to `default_queue`. Any number of keys will do; bursts of 32 to 64
    /// hide the cache misses best.
    void classify(std::span<const FlowKey> keys, std::span<QueueId> out) const noexcept;

    /// Takes every patch of one RuleCompiler, once each and in order. Neither allocates nor frees: whatever the patch
    /// replaces is left in the patch.
    void apply(ClassifierPatch& patch) noexcept;

private:
    struct Lookups;
    std::unique_ptr<Lookups> lookups_;
};

}  // namespace sdd
