// What the TX lcore searches for one family, and how a patch changes it.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "classify/classifier.hpp"
#include "classify/exact_table.hpp"
#include "classify/flow_cache.hpp"
#include "classify/tree_memory.hpp"

namespace sdd {

/// Every rule is in one of the tables or in the tree. The TX lcore only swaps these pointers, and never drops one.
template <Family F>
struct Lookup {
    std::vector<std::shared_ptr<const ExactTable<F>>> tables;
    std::shared_ptr<const tree::Word> tree;
    std::shared_ptr<FlowCache<F>> cache;  ///< In front of both, if the tree is worth it.

    [[nodiscard]] bool empty() const noexcept { return tables.empty() && !tree; }
};

template <Family F>
struct LookupChanges {
    struct SlotWrite {
        ExactTable<F>* table;
        std::uint32_t index;
        typename ExactTable<F>::Slot slot;
    };

    // The writes go to memory that the classifier holds by the time that the patch is applied.
    std::vector<SlotWrite> slots;
    std::vector<tree::LinkWrite> links;
    std::optional<Lookup<F>> replacement;

    void apply_to(Lookup<F>& lookup) noexcept {
        for (const SlotWrite& write : slots) write.table->set_slot(write.index, write.slot);
        for (const tree::LinkWrite& write : links) *write.word = write.link;
        if (replacement) std::swap(lookup, *replacement);
        if (lookup.cache && (replacement || !slots.empty() || !links.empty())) lookup.cache->clear();
    }
};

struct ClassifierPatch::Changes {
    LookupChanges<Family::ipv4> ipv4;
    LookupChanges<Family::ipv6> ipv6;
};

}  // namespace sdd
