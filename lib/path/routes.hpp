// A policy's `path`, `decapsulate`, `locator` and `unmark` statements, compiled. The control thread makes and destroys
// it. It never changes, so all the TX lcores read the same one.
#pragma once

#include <span>
#include <unordered_map>
#include <vector>

#include "classify/classifier.hpp"
#include "path/allowance.hpp"
#include "policy/path_table.hpp"

namespace sdd {

class Routes {
public:
    /// Numbers the rules from 1, as the classifier numbers queues.
    using RuleId = QueueId;
    static constexpr RuleId no_rule = default_queue;

    explicit Routes(const PathTable& table = {});
    Routes(const Routes&) = delete;
    Routes& operator=(const Routes&) = delete;

    [[nodiscard]] bool resolves() const noexcept { return resolves_; }
    /// Whether any rule chooses among paths; marks; marks ports.
    [[nodiscard]] bool tunnels() const noexcept { return tunnels_; }
    [[nodiscard]] bool marks() const noexcept { return marks_; }
    [[nodiscard]] bool marks_ports() const noexcept { return marks_ports_; }
    /// The most that a rule which fails over asks for, or zero.
    [[nodiscard]] std::uint32_t connections() const noexcept { return connections_; }
    void classify(std::span<const FlowKey> keys, std::span<RuleId> out) const noexcept {
        classifier_.classify(keys, out);
    }
    [[nodiscard]] const PathStatement& rule(RuleId id) const noexcept { return rules_[id - 1]; }
    /// Has every bit set in the fields that the choice of a rule may depend on.
    [[nodiscard]] const FlowKey& fields_read() const noexcept { return fields_read_; }
    [[nodiscard]] RuleId rule_for(const FlowKey& key) const noexcept;
    /// Null unless the first rule that matches chooses among paths.
    [[nodiscard]] const PathChoice* choice_for(const FlowKey& key) const noexcept;
    [[nodiscard]] Allowance allowance(RuleId id) const noexcept { return allowances_[id]; }
    /// Null unless the rule lists just one path, so that nothing need be remembered of its flows. XPath's are.
    [[nodiscard]] const WeightedPath* only_path(RuleId id) const noexcept { return only_paths_[id]; }
    [[nodiscard]] bool has_only_paths() const noexcept { return has_only_paths_; }

    /// Whether the policy shows that switches obey source routes; locators. Applications may then write none.
    [[nodiscard]] bool guards_routes() const noexcept { return guards_routes_; }
    [[nodiscard]] bool guards_locators() const noexcept { return guards_locators_; }

    [[nodiscard]] bool decapsulates() const noexcept { return !endings_.empty() || ends_routes_ || ends_labels_; }
    /// Whether the frame has a header that is to be taken off.
    [[nodiscard]] bool ends_here(std::span<const std::uint8_t> frame) const noexcept;
    [[nodiscard]] bool ends_here(PathId path) const noexcept;

    [[nodiscard]] bool has_locators() const noexcept { return any_locator_ || !locators_.empty(); }
    /// The host's address for a destination address, or null.
    [[nodiscard]] const MacAddress* host_at(const std::uint8_t* destination) const noexcept;

    [[nodiscard]] bool unmarks() const noexcept { return !unmarked_.empty(); }
    [[nodiscard]] bool unmarks(std::span<const std::uint8_t> source) const noexcept;

private:
    struct Range {
        PathId first;
        PathId last;
    };

    void add(const PathStatement& rule);

    Classifier classifier_;
    std::vector<PathStatement> rules_;
    std::vector<Allowance> allowances_{1};  // this and the next by RuleId
    std::vector<const WeightedPath*> only_paths_{nullptr};
    std::unordered_map<std::uint64_t, MacAddress> locators_;
    std::optional<MacAddress> any_locator_;
    std::vector<Range> endings_;  // sorted, and apart
    FlowKey fields_read_{.family = Family{UINT8_MAX}};
    std::vector<Prefix> unmarked_;
    std::uint32_t connections_ = 0;
    bool resolves_ = false;
    bool tunnels_ = false;
    bool marks_ = false;
    bool marks_ports_ = false;
    bool has_only_paths_ = false;
    bool ends_routes_ = false;
    bool ends_labels_ = false;
    bool guards_routes_ = false;
    bool guards_locators_ = false;
};

}  // namespace sdd
