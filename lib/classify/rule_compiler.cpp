#include "classify/rule_compiler.hpp"

#include <algorithm>
#include <bit>
#include <functional>

#include "classify/lookup.hpp"
#include "classify/tree_builder.hpp"

namespace sdd {
namespace {

constexpr std::size_t max_tables = 8;

/// Every key probes every table, so a shape earns one only if it takes many rules out of the tree.
bool earns_table(std::size_t rules, std::size_t total) {
    return rules >= 4096 || (rules >= 8 && 3 * rules >= total);
}

/// The more rules, the more a miss costs. An IPv6 bucket is three times as large, so there are fewer.
template <Family F>
std::size_t cache_buckets(std::size_t rules) {
    return std::clamp<std::size_t>(std::bit_ceil(16 * rules), 1 << 12, 1 << 16) / (F == Family::ipv4 ? 1 : 2);
}

/// The rules of one family, shared out between hash tables and a tree.
template <Family F>
class RuleSet {
public:
    explicit RuleSet(RuleCompiler::Flows flows) : flows_(flows) {}

    void edit(const MappingEdit& edit) {
        if (const auto rule = to_rule(edit.rank, edit.before)) {
            ExactTable<F>* table = table_for(rule->box);
            if (table == nullptr || !table->erase(*rule)) tree_.erase(rule->rank);
        }
        if (const auto rule = to_rule(edit.rank, edit.after); rule && !hash(*rule)) tree_.insert(*rule);
    }

    LookupChanges<F> publish() {
        bool replaced = std::erase_if(tables_, [](const Table& table) { return table.edited.size() == 0; }) != 0;
        if (tree_.worn()) {
            share_out();
            replaced = true;
        }

        LookupChanges<F> changes{.links = tree_.memory().publish()};
        for (Table& table : tables_) {
            if (const auto written = table.edited.take_changes()) {
                for (const auto index : *written)
                    changes.slots.push_back({table.live.get(), index, table.edited.slot(index)});
            } else {
                table.live = std::make_shared<ExactTable<F>>(table.edited);
                replaced = true;
            }
        }
        if (replaced) {
            Lookup<F>& lookup = changes.replacement.emplace();
            for (const Table& table : tables_) lookup.tables.push_back(table.live);
            if (tree_.size() != 0) lookup.tree = tree_.memory().share();
            lookup.cache = fit_cache();
        }
        return changes;
    }

private:
    struct Table {
        ExactTable<F> edited;
        std::shared_ptr<ExactTable<F>> live;  ///< The TX lcore's copy, which this thread does not touch.
    };

    std::shared_ptr<FlowCache<F>> fit_cache() {
        // A tree of one leaf is as quick as a cache.
        const bool is_wanted = flows_ == RuleCompiler::Flows::remembered && tree_.size() > tree::leaf_rules;
        const std::size_t buckets = is_wanted ? cache_buckets<F>(tree_.size()) : 0;
        // It shrinks only by much, so that it is not made anew again and again.
        if (buckets > cache_buckets_ || 2 * buckets < cache_buckets_) {
            cache_ = is_wanted ? std::make_shared<FlowCache<F>>(buckets) : nullptr;
            cache_buckets_ = buckets;
        }
        return cache_;
    }

    static std::optional<Rule<F>> to_rule(Rank rank, const std::optional<Mapping>& mapping) {
        const auto box = mapping ? to_box<F>(mapping->match) : std::nullopt;
        if (!box) return std::nullopt;
        return Rule<F>{*box, rank, mapping->queue};
    }

    ExactTable<F>* table_for(const std::optional<Shape<F>>& shape) {
        const auto table = std::ranges::find_if(tables_, [&](const Table& t) { return t.edited.shape() == shape; });
        return table == tables_.end() ? nullptr : &table->edited;
    }

    ExactTable<F>* table_for(const Box<F>& box) { return tables_.empty() ? nullptr : table_for(Shape<F>::of(box)); }

    /// A table holds one rule for each key. Others with the same match go to the tree, and their ranks decide.
    bool hash(const Rule<F>& rule) {
        ExactTable<F>* table = table_for(rule.box);
        return table != nullptr && table->insert(rule);
    }

    /// Rebuilds the tree, after settling which shapes have tables. Tables that stay are not rebuilt.
    void share_out() {
        auto rules = tree_.take_rules();
        std::size_t total = rules.size();
        for (const Table& table : tables_) total += table.edited.size();

        std::erase_if(tables_, [&](const Table& table) {
            // Half the number that earns a table keeps it, so that rules do not move back and forth.
            if (earns_table(2 * table.edited.size(), total)) return false;
            for (const Rule<F>& rule : table.edited.rules()) rules.emplace(rule.rank, rule);
            return true;
        });
        for (const auto& [count, shape] : shapes_by_count(rules)) {
            if (tables_.size() == max_tables || !earns_table(count, total)) break;
            if (table_for(shape) == nullptr) tables_.push_back({ExactTable<F>(shape, count), nullptr});
        }
        std::erase_if(rules, [&](const auto& entry) { return hash(entry.second); });
        tree_.rebuild(std::move(rules));
    }

    /// The most common first.
    static auto shapes_by_count(const typename tree::Builder<F>::Rules& rules) {
        std::map<Shape<F>, std::size_t> counts;
        for (const auto& [rank, rule] : rules) {
            if (const auto shape = Shape<F>::of(rule.box)) ++counts[*shape];
        }
        std::multimap<std::size_t, Shape<F>, std::greater<>> shapes;
        for (const auto& [shape, count] : counts) shapes.emplace(count, shape);
        return shapes;
    }

    RuleCompiler::Flows flows_;
    std::vector<Table> tables_;
    tree::Builder<F> tree_;
    std::shared_ptr<FlowCache<F>> cache_;  ///< The TX lcore's, which this thread does not touch.
    std::size_t cache_buckets_ = 0;
};

}  // namespace

struct RuleCompiler::RuleSets {
    explicit RuleSets(Flows flows) : ipv4(flows), ipv6(flows) {}

    RuleSet<Family::ipv4> ipv4;
    RuleSet<Family::ipv6> ipv6;
};

RuleCompiler::RuleCompiler(Flows flows) : sets_(std::make_unique<RuleSets>(flows)) {}
RuleCompiler::~RuleCompiler() = default;

std::unique_ptr<ClassifierPatch> RuleCompiler::compile(std::span<const MappingEdit> edits) {
    for (const MappingEdit& edit : edits) {
        sets_->ipv4.edit(edit);
        sets_->ipv6.edit(edit);
    }
    auto patch = std::make_unique<ClassifierPatch>();
    *patch->changes_ = {sets_->ipv4.publish(), sets_->ipv6.publish()};
    return patch;
}

}  // namespace sdd
